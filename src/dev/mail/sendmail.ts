import { chmodSync, chownSync, existsSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer, type Server, type Socket } from 'node:net'
import { findProgram } from '../../disk/find-program.js'
import type { RuntimeFolder } from '../../disk/runtime-folder.js'
import { errorMessage } from '../../failure.js'
import type { User } from '../../process/os/users.js'
import { quoteForShell } from '../../text/shell.js'
import { MAX_CONNECTIONS, SILENCE_TIMEOUT_MS } from './limits.js'
import type { Mailbox } from './mailbox.js'

export function systemHasSendmail(): boolean {
  return findProgram('sendmail', `/usr/sbin:/usr/lib:${process.env.PATH ?? ''}`) !== undefined
}

/** A stand-in for the sendmail program, for one user. It hands each message to the mailbox over a Unix socket. */
export class Sendmail {
  readonly #program: string
  readonly #server: Server

  constructor(mailbox: Mailbox, runtimeFolder: RuntimeFolder, user: User | undefined) {
    // The user may not be able to read the folder that Rouse is installed in, so the client is copied.
    const client = runtimeFolder.publicPath('sendmail.cjs')
    writeReadable(client, readFileSync(new URL('./sendmail.cjs', import.meta.url)), 0o644)
    // Its folder is ours, so that the user cannot put a link in the socket's place before it is given to them.
    const socketPath = runtimeFolder.publicPath('sock')
    this.#server = createServer({ allowHalfOpen: true }, (socket) => receive(socket, mailbox))
    this.#server.maxConnections = MAX_CONNECTIONS
    this.#server.on('error', () => {}).listen({ path: socketPath, exclusive: true })
    chmodSync(socketPath, 0o600)
    if (user) chownSync(socketPath, user.uid, user.gid)
    this.#program = runtimeFolder.publicPath('sendmail')
    writeReadable(this.#program, script([process.execPath, client, socketPath]), 0o755)
  }

  /** PHPMailer uses PHP's `sendmail_path` only if that has "sendmail" in it, and Symfony only if it has -t. */
  get command(): string {
    return `${quoteForShell(this.#program)} -t -i php.ini:`
  }

  /** False once the system has cleaned up its temporary folder. */
  get exists(): boolean {
    return existsSync(this.#program)
  }

  close(): void {
    this.#server.close()
  }
}

function writeReadable(path: string, content: string | Buffer, mode: number): void {
  writeFileSync(path, content)
  chmodSync(path, mode)
}

/** The third argument is `php.ini:`, followed by the mail program that php.ini names, if Rouse should defer to one. */
function script(client: string[]): string {
  return `#!/bin/sh
own=\${3#php.ini:}
shift 3
case $own in
  '' | sendmail | */sendmail) command -v "$own" >/dev/null && exec "$own" "$@" ;;
  *) exec env "$own" "$@" ;;
esac
NODE_OPTIONS= exec ${client.map(quoteForShell).join(' ')}
`
}

/** The client sends the message and ends its side. The answer is "ok", or the reason for a refusal. */
function receive(socket: Socket, mailbox: Mailbox): void {
  socket.on('error', () => {}).setTimeout(SILENCE_TIMEOUT_MS, () => socket.destroy())
  mailbox.receive(socket.iterator({ destroyOnReturn: false })).then(
    () => socket.end('ok'),
    (error) => socket.end(errorMessage(error)),
  )
}
