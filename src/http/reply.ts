import type { Stats } from 'node:fs'
import { type Duplex, Readable } from 'node:stream'
import type { HeaderList } from './headers.js'

/** A response inside Rouse. Handlers make one, filters change it, and `send` writes it. */
export interface Reply {
  status: number
  /** End-to-end headers only, and no Content-Length. */
  headers: HeaderList
  /** A buffer if it arrived whole. A stream that errors aborts the response. */
  body: Buffer | Readable | null
  /** The Content-Length of a stream, or of the body that a HEAD reply leaves out. */
  length?: number
  /** With status 101, the connection that the client is joined to. */
  tunnel?: Duplex
  /** Close the connection instead of answering. */
  abort?: true
  /** A CGI or FastCGI program wants another URL answered in its place, or a file of the site sent. */
  internal?: { to: string; as: 'request' | 'file' }
  /** Present if the site's author wrote the body, which makes it safe to use as a template. */
  source?: { name: string; path: string; stats: Stats } | RuleText
}

interface RuleText {
  name: string
  /** The text, with each value that came from the request passed through `embed`. */
  textWith(embed: (value: string) => string): string
}

/** The status that the log shows for an abort, as nginx's does. */
export const NO_ANSWER = 444

/** Unlike a 204 it is framed as if it had a body, but that must be empty (RFC 9110, section 15.3.6). */
export const RESET_CONTENT = 205

export function textReply(status: number, text: string, type = 'text/plain'): Reply {
  return { status, headers: ['Content-Type', `${type}; charset=utf-8`], body: Buffer.from(text) }
}

export function redirectReply(status: number, location: string): Reply {
  return { status, headers: ['Location', location], body: Buffer.alloc(0) }
}

export function statusHasBody(status: number): boolean {
  return status >= 200 && status !== 204 && status !== 304
}

/** Call this for any reply that is not sent. Otherwise its process is never released. */
export function discard(reply: Reply): void {
  if (reply.body instanceof Readable) reply.body.destroy()
  reply.tunnel?.destroy()
}

/** Calls `done` when the last byte of a reply has been read, or its reader has gone. */
export function whenSpent({ body, tunnel }: Reply, done: () => void): void {
  const stream = tunnel ?? body
  if (stream instanceof Readable && !stream.closed) stream.once('close', done)
  else done()
}
