import { isUtf8 } from 'node:buffer'
import { toBytes } from '../transport/cgi/variables.js'
import { compileTemplate, type Escape, forMediaType } from './template.js'
import type { Visit } from './visit.js'

export interface SubstitutionSettings {
  find?: string
  regex?: RegExp
  with: string
}

/** Works on a string of bytes, so that what it does not replace comes out as it went in. */
export type Substitute = (bytes: string) => string

/** Placeholders are filled for the visit, and escaped for the media type. */
export function substitution(
  { find, regex, with: replacement }: SubstitutionSettings,
  visit: Visit,
  type: string,
): Substitute {
  const escapeForType = forMediaType(type)
  // In a regex's replacement, a dollar sign from the client must not name a group.
  const escapeValue: Escape = (...value) =>
    regex ? escapeForType(...value).replaceAll('$', '$$$$') : escapeForType(...value)
  const text = compileTemplate(replacement, escapeValue)(visit)
  if (!regex) {
    const [from, to] = [toBytes(find ?? ''), toBytes(text)]
    return (bytes) => bytes.replaceAll(from, () => to)
  }
  // Without the s flag of path expressions: in text, a dot stops at the end of the line.
  const everywhere = new RegExp(regex.source, regex.ignoreCase ? 'gim' : 'gm')
  return (bytes) => {
    const buffer = Buffer.from(bytes, 'latin1')
    if (!isUtf8(buffer)) return bytes.replace(everywhere, toBytes(text))
    return toBytes(buffer.toString().replace(everywhere, text))
  }
}
