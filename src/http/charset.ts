import { isUtf8 } from 'node:buffer'
import { encodingOf } from '../disk/read.js'

/** The HTML standard asks for a declaration within 1024 bytes, but browsers find later ones. */
const DECLARATION_BYTES = 4096

const COMMENT_OR_SCRIPT = /<!--.*?(?:-->|$)|<script\b.*?(?:<\/script|$)/gis
const META = /<meta[\s/][^<>]*/gi
const CHARSET_ATTRIBUTE = /^<meta[\s/]+(?:[^"']|"[^"]*"|'[^']*')*?\bcharset\s*=[\s"']*([\w:.-]+)/i
const CONTENT_TYPE_PRAGMA = /^(?=.*http-equiv[\s="']+content-type).*?\bcharset\s*=[\s"']*([\w:.-]+)/is
const XML_DECLARATION = /^<\?xml\s[^>]*?encoding\s*=\s*["']([\w:.-]+)/
const CSS_RULE = /^@charset "([\w:.-]+)";/

/**
 * The charset for the Content-Type of a text that begins with `bytes`. The header overrides what a document declares
 * for
 * itself, so a text in a legacy encoding gets no charset.
 */
export function charsetOf(type: string, bytes: Buffer, isWhole: boolean): string | undefined {
  const unicode = encodingOf(bytes)
  if (unicode !== 'utf-8' || bytes.toString('hex', 0, 3) === 'efbbbf') return unicode
  const declared = encodingNamed(labelIn(type, bytes.toString('latin1', 0, DECLARATION_BYTES)))
  // A declaration of UTF-16 that could be read as ASCII is wrong, and browsers take it for UTF-8.
  if (declared) return declared.startsWith('utf-') ? 'utf-8' : undefined
  return isUtf8(isWhole ? bytes : withoutLastCharacter(bytes)) ? 'utf-8' : undefined
}

function labelIn(type: string, start: string): string | undefined {
  if (type === 'text/css') return CSS_RULE.exec(start)?.[1]
  if (type === 'text/html') return labelInMeta(start) ?? XML_DECLARATION.exec(start)?.[1]
  return type.endsWith('xml') ? XML_DECLARATION.exec(start)?.[1] : undefined
}

function labelInMeta(start: string): string | undefined {
  const tags = start.replace(COMMENT_OR_SCRIPT, '').match(META) ?? []
  return tags.map((tag) => (CHARSET_ATTRIBUTE.exec(tag) ?? CONTENT_TYPE_PRAGMA.exec(tag))?.[1]).find(Boolean)
}

/** Browsers ignore an encoding label that they do not know. */
function encodingNamed(label: string | undefined): string | undefined {
  try {
    return label && new TextDecoder(label).encoding
  } catch {
    return undefined
  }
}

/** The first part of a file may end in the middle of a character. */
function withoutLastCharacter(bytes: Buffer): Buffer {
  const lastStart = bytes.findLastIndex((byte) => (byte & 0xc0) !== 0x80)
  return bytes.subarray(0, lastStart)
}
