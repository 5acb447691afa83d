import { plainText } from '../../text/plain-text.js'
import type { LogFormat } from './format.js'

/** For a site's process. Its lines become part of the front server's log, which adds the time and the site's name. */
export function briefFormat(siteName: string): Omit<LogFormat, 'request'> {
  return {
    start: ({ name, pid }) => `${plainText(name)} started (pid ${pid})`,
    stop: ({ name, reason, crashed }) => plainText(`${name} ${crashed ? 'crashed' : 'stopped'} (${reason})`),
    // A site that is one app has the app's name, which need not be shown twice.
    output: ({ name, line }) => (name === siteName ? line : `${plainText(name)} | ${line}`),
    failure: ({ failure: { message, details } }) =>
      plainText([message, details.fix, details.remedy].filter(Boolean).join(' ')),
    notice: ({ message }) => plainText(message),
  }
}

/** The name of the program that a line in this format is about, if it gives one. */
export function programOf(line: string): string | undefined {
  return /^(.+?) (?:\| |(?:started|stopped|crashed) \()/.exec(line)?.[1]
}
