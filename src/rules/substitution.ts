import { isUtf8 } from 'node:buffer'
import { toBytes } from '../transport/cgi/variables.js'
import { deferredTemplate, forMediaType } from './template.js'
import type { Visit } from './visit.js'

export interface SubstitutionSettings {
  find?: string
  regex?: RegExp
  with: string
}

/** Works on a string of bytes, so that what it does not replace comes out as it went in. */
export type Substitute = (bytes: string) => string

/** Placeholders are read when the rule runs, and escaped once the media type is known. */
export function substitution({
  find = '',
  regex,
  with: replacement,
}: SubstitutionSettings): (visit: Visit) => (type: string) => Substitute {
  const read = deferredTemplate(replacement)
  // Without the s flag of path expressions: in text, a dot stops at the end of the line.
  const everywhere = regex && new RegExp(regex.source, regex.ignoreCase ? 'gim' : 'gm')
  return (visit) => {
    const fill = read(visit)
    return (type) => {
      const escapeValue = forMediaType(type)
      if (!everywhere) return textSubstitute(find, fill(escapeValue))
      // A dollar sign from the client must not name a group.
      return regexSubstitute(
        everywhere,
        fill((...value) => escapeValue(...value).replaceAll('$', '$$$$')),
      )
    }
  }
}

export function textSubstitute(find: string, replacement: string): Substitute {
  const [from, to] = [toBytes(find), toBytes(replacement)]
  return (bytes) => bytes.replaceAll(from, () => to)
}

export function regexSubstitute(everywhere: RegExp, replacement: string): Substitute {
  return (bytes) => {
    const buffer = Buffer.from(bytes, 'latin1')
    if (!isUtf8(buffer)) return bytes.replace(everywhere, toBytes(replacement))
    return toBytes(buffer.toString().replace(everywhere, replacement))
  }
}
