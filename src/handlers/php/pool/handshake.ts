import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import type { FastCgiConnection } from '../../../protocols/fastcgi/connection.js'
import { encodeHead } from '../../../protocols/fastcgi/records.js'
import { toBytes } from '../../../text/bytes.js'

/** What `inside/handshake.php` says. */
export interface Handshake {
  /** The worker's process id, or 0 if getmypid() is disabled. */
  pid: number
  /** PHP_FCGI_CHILDREN, as it reached php-cgi. */
  children: string | undefined
  isPreloaded: boolean
}

/** Resolves once a free worker has accepted the connection. That worker then waits on it for the next request. */
export async function shakeHands(connection: FastCgiConnection, page: string): Promise<Handshake> {
  const variables = { REQUEST_METHOD: 'GET', SCRIPT_FILENAME: toBytes(page), REDIRECT_STATUS: '200' }
  const { body } = await connection.exchange({
    head: encodeHead(variables, true),
    body: undefined,
    isHead: false,
    keepConnection: true,
    readTimeout: 0,
    onStderr: () => {},
  })
  const text = String(body instanceof Readable ? await buffer(body) : body)
  const [, pid = 0, children, kind] = /(\d+) (\d*) (preloaded|plain)$/.exec(text) ?? []
  return { pid: Number(pid), children, isPreloaded: kind === 'preloaded' }
}
