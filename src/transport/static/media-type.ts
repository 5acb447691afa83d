import { extname } from 'node:path'
import mime from 'mime'

const TEXTUAL = /^text\/|^application\/(?:javascript|json|manifest\+json)$/

/** Only extensions that `mime` knows get in, which bounds it. */
const known = new Map<string, string>()

export function mediaTypeOf(name: string): string {
  const extension = extname(name).toLowerCase()
  const remembered = known.get(extension)
  if (remembered) return remembered
  const type = mime.getType(extension)
  if (!type) return 'application/octet-stream'
  const withCharset = TEXTUAL.test(type) ? `${type}; charset=utf-8` : type
  known.set(extension, withCharset)
  return withCharset
}
