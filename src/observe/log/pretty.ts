import type { Colour, Paint } from '../../text/colour.js'
import { plainText } from '../../text/plain-text.js'
import { formatDuration } from '../../text/units.js'
import { cachedClock, type LogFormat } from './format.js'

const INDENT = ' '.repeat(17)

/**
 * Aligned columns: the time, what happened, and to what. `showsOutput` says that output is logged as it comes.
 * `hasSites` shows the host of every request, and not only a `name.localhost`.
 */
export function prettyFormat(paint: Paint, showsOutput: boolean, hasSites = false): LogFormat {
  const clock = cachedClock(1000, (now) => paint('dim', now.toTimeString().slice(0, 8)))
  const line = (colour: Colour, label: string, text: string): string =>
    `${clock()} ${paint(colour, label.padEnd(7))} ${text}`

  return {
    request({ method, host, url, status, durationMs }) {
      const colour = status >= 500 ? 'red' : status >= 400 ? 'yellow' : status >= 300 ? 'cyan' : 'green'
      const took = paint('dim', formatDuration(durationMs).padStart(6))
      const site =
        hasSites || host.includes('.localhost') ? paint('dim', plainText(host.replace(/:\d*$/, ''))) : ''
      return line('bold', method, `${paint(colour, String(status))} ${took}  ${site}${plainText(url)}`)
    },
    start({ name, pid, port, durationMs }) {
      const facts = [`pid ${pid}`, port && `port ${port}`, durationMs >= 1 && formatDuration(durationMs)]
      return line('magenta', 'start', `${plainText(name)}  ${paint('dim', facts.filter(Boolean).join(', '))}`)
    },
    stop: ({ name, pid, reason, crashed }) =>
      line(
        crashed ? 'red' : 'magenta',
        crashed ? 'crash' : 'stop',
        `${plainText(name)}  ${paint('dim', `pid ${pid}, ${plainText(reason)}`)}`,
      ),
    output: ({ name, stream, line: text }) =>
      line('dim', stream, `${paint('cyan', plainText(name))} ${paint('dim', '|')} ${text}`),
    failure({ failure, request }) {
      const { fix, remedy, command, output = [] } = failure.details
      const repeatsOutput = !showsOutput || failure.code === 'internal'
      const details = [
        request,
        command && `command: ${command}`,
        fix,
        remedy && `$ ${remedy}`,
        ...(repeatsOutput ? output : []),
      ]
      const [colour, label] =
        failure.status >= 500 ? (['red', 'error'] as const) : (['yellow', 'refused'] as const)
      const more = details.flatMap((detail) =>
        detail ? `\n${INDENT}${paint('dim', plainText(detail))}` : [],
      )
      return line(colour, label, plainText(failure.message)) + more.join('')
    },
    notice: ({ level, message }) =>
      line(level === 'info' ? 'cyan' : level === 'warn' ? 'yellow' : 'red', level, plainText(message)),
  }
}
