import { plainText } from '../../text/plain-text.js'
import type { LogFormat } from './format.js'

/** For a site's process. Its lines become part of the front server's log, which adds the time and the site's name. */
export const briefFormat: Omit<LogFormat, 'request'> = {
  start: ({ name, pid }) => `${plainText(name)} started (pid ${pid})`,
  stop: ({ name, reason, crashed }) => plainText(`${name} ${crashed ? 'crashed' : 'stopped'} (${reason})`),
  output: ({ name, line }) => `${plainText(name)} | ${line}`,
  failure: ({ failure: { message, details } }) =>
    plainText([message, details.fix, details.remedy].filter(Boolean).join(' ')),
  notice: ({ message }) => plainText(message),
}
