import { Readable } from 'node:stream'
import { finished } from 'node:stream/promises'
import type { ScheduleSettings } from '../../config/schema/schedule-settings.js'
import { Failure } from '../../failure.js'
import { getHeader } from '../../http/headers.js'
import { discard, type Reply } from '../../http/reply.js'
import { SCHEDULE_HEADER, SiteRequest } from '../../http/request.js'
import type { Supervisor } from '../../process/supervisor.js'
import { formatDuration } from '../../text/units.js'
import { within } from '../../time/deadline.js'
import { configuredCommand, succeeded } from '../configured-command.js'

/** What a schedule needs of its server. */
export interface ScheduleHost {
  supervisor: Supervisor
  /** Where visitors reach the site. */
  origin(): URL
  /** Answers a request as if it had come from the network. `failure` is set if the reply is Rouse's error page. */
  answer(request: SiteRequest): Promise<{ reply: Reply; failure?: Failure }>
}

/** Does one run, and resolves to a few words on how it ended. Throws if it fails. */
export async function runOnce(name: string, settings: ScheduleSettings, host: ScheduleHost): Promise<string> {
  const { command, timeout } = settings
  if (!command) return get(name, settings, host)
  const { supervisor } = host
  const group = await supervisor.runNow(
    configuredCommand(supervisor.config, name, { ...settings, command }, supervisor.events),
  )
  // The run is not over until all its processes have ended, or the next one could overlap them.
  await succeeded(group, timeout).finally(() => group.ended)
  return 'exited with code 0'
}

async function get(name: string, settings: ScheduleSettings, host: ScheduleHost): Promise<string> {
  const request = requestFor(name, settings, host.origin())
  const answer = host.answer(request)
  const complete = answer.then(async ({ reply, failure }) => {
    if (reply.body instanceof Readable) await finished(reply.body.resume())
    if (reply.status >= 300) throw unwantedReply(request, reply, failure)
    return `answered ${reply.status}`
  })
  try {
    if (await within(settings.timeout, complete)) return await complete
    const cause = `GET ${settings.get} did not end within ${formatDuration(settings.timeout)}.`
    throw new Failure('timeout', cause, { fix: "Raise the schedule's `timeout`." })
  } finally {
    request.markGone()
    answer.then(({ reply }) => discard(reply)).catch(() => {})
  }
}

function requestFor(name: string, settings: ScheduleSettings, origin: URL): SiteRequest {
  const { get: path = '/', host = origin.host } = settings
  const scheme = origin.protocol.slice(0, -1)
  const localPort = Number(origin.port) || (scheme === 'https' ? 443 : 80)
  const request = new SiteRequest({
    method: 'GET',
    target: path.replace(/[^!-~]+/g, encodeURIComponent),
    httpVersion: '1.1',
    host,
    headers: ['Host', host, 'User-Agent', 'Rouse', 'Accept', '*/*', SCHEDULE_HEADER, name],
    peer: { address: '127.0.0.1', port: 0, localAddress: '127.0.0.1', localPort, isSchedule: true },
  })
  request.scheme = scheme
  return request
}

function unwantedReply({ sent }: SiteRequest, { status, headers }: Reply, failure?: Failure): Failure {
  const cause = `GET ${sent.target} answered ${status}.`
  // The failure's own code is not kept, because the log leaves out routine ones, such as a 404.
  if (failure) return new Failure('bad-reply', `${cause} ${failure.message}`, failure.details)
  const location = getHeader(headers, 'location')
  const fix = location && `A schedule follows no redirect. Make its \`get\` and \`host\` fit ${location}`
  return new Failure('bad-reply', cause, { fix })
}
