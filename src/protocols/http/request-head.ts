import { Failure } from '../../failure.js'
import { forEachHeader, type HeaderList } from '../../http/headers.js'
import type { SiteRequest } from '../../http/request.js'

const NOT_IN_TARGET = /[^!-\xff]/
const NOT_IN_HEADER = /[^\t -~\x80-\xff]/
/** Some servers insist on a length for these, even with no body. */
const USUALLY_WITH_BODY = new Set(['POST', 'PUT', 'PATCH'])

/** All of an HTTP/1.1 request before its body, as a string of bytes. */
export function requestHead(
  { method, body, sent }: SiteRequest,
  target: string,
  headers: HeaderList,
): string {
  // The URL has been checked before. It is checked again because a line break here would start a second request.
  if (NOT_IN_TARGET.test(target))
    throw new Failure('bad-request', 'The URL holds a character that must be encoded.')
  let head = `${method} ${target} HTTP/1.1\r\n`
  forEachHeader(headers, (name, value) => {
    if (NOT_IN_HEADER.test(value))
      throw new Failure('bad-request', `The header ${name} holds a control character.`)
    head += `${name}: ${value}\r\n`
  })
  head += sent.upgrade ? `Connection: upgrade\r\nUpgrade: ${sent.upgrade}\r\n` : 'Connection: keep-alive\r\n'
  if (body)
    head +=
      body.length === undefined ? 'Transfer-Encoding: chunked\r\n' : `Content-Length: ${body.length}\r\n`
  else if (USUALLY_WITH_BODY.has(method)) head += 'Content-Length: 0\r\n'
  return `${head}\r\n`
}
