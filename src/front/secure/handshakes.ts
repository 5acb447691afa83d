import type { Server, Socket } from 'node:net'
import { createServer, type TLSSocket } from 'node:tls'
import type { Certificates } from '../../tls/certificates.js'
import type { KeyPair } from '../../tls/local/authority.js'
import { CLIENT_SUBJECT } from '../node-request.js'
import { lacksServerName } from './client-hello.js'

export const HANDSHAKE_TIMEOUT_MS = 20_000

/** Begins TLS on a socket. `start` holds its first bytes, which have been read and put back. */
export type Handshake = (socket: Socket, start: Buffer) => void

/**
 * Shakes hands on behalf of `server`. A TLS server's policy is fixed when it is made, so each change gets
 * new ones, which never listen. Open connections do not notice, and no old session can be resumed.
 */
export function handshakesFor(server: Server, certificates: Certificates): Handshake {
  const create = (fallback?: KeyPair): Server => {
    const { policy } = certificates
    return createServer({
      ...policy,
      ...fallback,
      ALPNProtocols: ['h2', 'http/1.1'],
      handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
      SNICallback: (name, done) => done(null, certificates.contextFor(name)),
    })
      .on('tlsClientError', (error, socket) => server.emit('tlsClientError', error, socket))
      .on('secureConnection', (socket) => {
        if (!policy.requestCert || identify(socket)) server.emit('secureConnection', socket)
        else socket.destroy()
      })
  }
  let usual = create(certificates.fallback)
  let bare: Server | undefined
  certificates.onChange(() => {
    usual = create(certificates.fallback)
    bare = undefined
  })
  return (socket, start) => {
    if (!certificates.hasMixedKeys || lacksServerName(start)) return void usual.emit('connection', socket)
    // The certificate for a name replaces the fallback only if both have the same key type. Otherwise OpenSSL may send
    // either.
    bare ??= create()
    bare.emit('connection', socket)
  }
}

/** Records the subject of the client's certificate. Returns false if the certificate does not verify. */
function identify(socket: TLSSocket): boolean {
  socket.disableRenegotiation()
  // A resumed session counts as `authorized` even with no certificate.
  const certificate = socket.getPeerX509Certificate()
  if (!certificate) return true
  // Node gives a line for each part, escaped already. RFC 4514 has the last part first.
  const subject = (certificate.subject ?? '').split('\n').reverse().join(',').replaceAll(' + ', '+')
  if (socket.authorized) Object.assign(socket, { [CLIENT_SUBJECT]: subject })
  return socket.authorized
}
