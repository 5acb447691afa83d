import { isUtf8 } from 'node:buffer'
import type { RequestContext } from '../../context.js'
import type { ClientKey } from '../../limits/fair-share.js'
import { boundedReplace, boundedReplaceEach } from '../../text/bounded-regex.js'
import { toBytes } from '../../text/bytes.js'
import { deferredTemplate, forMediaType } from './template.js'

export interface SubstitutionSettings {
  find?: string
  regex?: RegExp
  with: string
}

/** Works on strings of bytes, so that what it does not replace comes out as it went in. */
export interface Substitute {
  inHeader(bytes: string): string
  /** Each piece is searched by itself. */
  inBody(pieces: string[]): string[] | Promise<string[]>
}

/** Placeholders are read when the rule runs, and escaped once the media type is known. */
export function substitution({
  find = '',
  regex,
  with: replacement,
}: SubstitutionSettings): (context: RequestContext) => (type: string) => Substitute {
  const read = deferredTemplate(replacement)
  // Without the s flag of path expressions: in text, a dot stops at the end of the line.
  const everywhere = regex && new RegExp(regex.source, regex.ignoreCase ? 'gim' : 'gm')
  return (context) => {
    const fill = read(context)
    return (type) => {
      const escapeValue = forMediaType(type)
      if (!everywhere) return textSubstitute(find, fill(escapeValue))
      // A dollar sign from the client must not name a group.
      return regexSubstitute(
        everywhere,
        fill((...value) => escapeValue(...value).replaceAll('$', '$$$$')),
        context.request.clientKey,
      )
    }
  }
}

export function textSubstitute(find: string, replacement: string): Substitute {
  const [from, to] = [toBytes(find), toBytes(replacement)]
  const replace = (bytes: string): string => bytes.replaceAll(from, () => to)
  return { inHeader: replace, inBody: (pieces) => pieces.map(replace) }
}

export function regexSubstitute(everywhere: RegExp, replacement: string, client?: ClientKey): Substitute {
  const decode = (bytes: string): { text: string; replacement: string; isDecoded: boolean } => {
    const buffer = Buffer.from(bytes, 'latin1')
    return isUtf8(buffer)
      ? { text: buffer.toString(), replacement, isDecoded: true }
      : { text: bytes, replacement: toBytes(replacement), isDecoded: false }
  }
  return {
    inHeader(bytes) {
      const edit = decode(bytes)
      const text = boundedReplace(everywhere, edit)
      return edit.isDecoded ? toBytes(text) : text
    },
    inBody(pieces) {
      const edits = pieces.map(decode)
      const encode = (texts: string[]): string[] =>
        texts.map((text, i) => (edits[i]?.isDecoded ? toBytes(text) : text))
      const texts = boundedReplaceEach(everywhere, edits, client)
      return texts instanceof Promise ? texts.then(encode) : encode(texts)
    },
  }
}
