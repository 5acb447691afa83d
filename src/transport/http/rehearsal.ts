import type { Socket } from 'node:net'
import { Duplex } from 'node:stream'
import { SiteRequest } from '../../http/request.js'
import { ConnectionPool } from './connection-pool.js'
import { exchange } from './exchange.js'

const PEER = { address: '', port: 0, localAddress: '', localPort: 0 }

let hasRehearsed = false

/**
 * Loading and compiling the HTTP client takes half as long as a script takes to start. So while the
 * first script starts, the client holds one exchange with a backend that exists only in memory.
 */
export function rehearseOnce(): void {
  if (hasRehearsed) return
  hasRehearsed = true
  // With no descriptors left, say, it fails. The real exchange tries again, and its request hears why.
  setImmediate(() => rehearse().catch(() => {}))
}

async function rehearse(): Promise<void> {
  const backend = new Duplex({
    read() {},
    write(_request, _encoding, done) {
      done()
      setImmediate(() => this.push('HTTP/1.1 200 OK\r\nKeep-Alive: timeout=5\r\nContent-Length: 2\r\n\r\nok'))
    },
  })
  const pool = new ConnectionPool(async () => backend as Socket)
  const headers = ['Host', 'localhost', 'Accept', '*/*']
  const request = new SiteRequest({
    method: 'GET',
    target: '/',
    httpVersion: '1.1',
    host: 'localhost',
    headers,
    peer: PEER,
  })
  await exchange(pool, request, { target: '/', headers, readTimeout: 1000 })
  pool.close()
}
