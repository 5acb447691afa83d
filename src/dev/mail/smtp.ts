import { once } from 'node:events'
import type { AddressInfo, Socket } from 'node:net'
import { PassThrough } from 'node:stream'
import { SMTPServer } from 'smtp-server'
import { errorCode, errorMessage, Failure } from '../../failure.js'
import { LOOPBACK } from '../../process/lifecycle/ports.js'
import { MAX_CONNECTIONS, MAX_MESSAGE_BYTES, SILENCE_TIMEOUT_MS } from './limits.js'
import type { Mailbox } from './mailbox.js'

/** Other mail catchers use this port, so many projects are already set up for it. */
const USUAL_PORT = 1025
const MAX_RECIPIENTS = 1000

export interface SmtpListener {
  port: number
  close(): void
}

/** Takes SMTP on loopback. If no port is given, it uses the usual one, or any free one if that is taken. */
export async function listenForSmtp(mailbox: Mailbox, wanted: number | undefined): Promise<SmtpListener> {
  const { server } = createSmtpServer(mailbox)
  const sockets = new Set<Socket>()
  server.on('connection', (socket) => {
    sockets.add(socket)
    socket.once('close', () => sockets.delete(socket))
  })
  const listen = (port: number): Promise<unknown> => once(server.listen(port, LOOPBACK), 'listening')
  await listen(wanted ?? USUAL_PORT).catch((error) => {
    if (wanted === undefined) return listen(0)
    const why = errorCode(error) === 'EADDRINUSE' ? 'it is in use' : errorMessage(error)
    throw new Failure('unreachable', `Cannot take mail on port ${wanted}: ${why}.`, {
      fix: 'Choose another mail.port, or write mail: true to get a free one.',
    })
  })
  return {
    port: (server.address() as AddressInfo).port,
    close() {
      server.close()
      for (const socket of sockets) socket.destroy()
    },
  }
}

function createSmtpServer(mailbox: Mailbox): SMTPServer {
  /** The message that each session is sending. */
  const uploads = new Map<string, PassThrough>()
  const smtp = new SMTPServer({
    name: 'localhost',
    banner: 'Rouse',
    size: MAX_MESSAGE_BYTES,
    maxClients: MAX_CONNECTIONS,
    socketTimeout: SILENCE_TIMEOUT_MS,
    disableReverseLookup: true,
    // A client would refuse the library's self-signed certificate.
    disabledCommands: ['STARTTLS'],
    // A project may keep the user name and password of its real mail server.
    authOptional: true,
    allowInsecureAuth: true,
    onAuth: ({ username }, _session, done) => done(null, { user: username ?? '' }),
    onRcptTo: (_address, { envelope }, done) =>
      done(envelope.rcptTo.length < MAX_RECIPIENTS ? null : new Error('Too many recipients.')),
    onData(data, { id, envelope }, done) {
      const upload = data.pipe(new PassThrough())
      uploads.set(id, upload)
      const recipients = envelope.rcptTo.map(({ address }) => address)
      mailbox.receive(upload, recipients).then(
        () => done(),
        (error) => done(Object.assign(new Error(errorMessage(error)), { responseCode: 552 })),
      )
    },
    onClose({ id }) {
      uploads.get(id)?.destroy()
      uploads.delete(id)
    },
  })
  // These are a client's broken connection, or an error of `listen`, which the caller reports.
  return smtp.on('error', () => {})
}
