import { connect } from 'node:net'
import { basename } from 'node:path'
import type { Address } from '../../process/launch.js'

const PROBE_TIMEOUT_MS = 2000
/** Protocol version 3.0, as a PostgreSQL startup message gives it. */
const POSTGRES_PROTOCOL = 0x3_0000

/** How long a database may take to start or to shut down. Either can mean writing or replaying a long log. */
export const DATABASE_PATIENCE_MS = 60_000

/** What Rouse must know to start and stop one kind of database server. */
export interface Protocol {
  programs: RegExp
  /** The signal that makes it save its data and exit, without waiting for its clients. */
  stopSignal: 'SIGTERM' | 'SIGINT'
  /** Whether a client could log in now. An open port does not show that. */
  isReady(address: Address, password?: string): Promise<boolean>
}

export const MYSQL: Protocol = {
  programs: /^(?:mariadbd|mysqld)$/,
  stopSignal: 'SIGTERM',
  // The server speaks first, and only once it has recovered its tables.
  isReady: async (address) => (await exchange(address, '')) !== undefined,
}

export const POSTGRES: Protocol = {
  programs: /^(?:postgres|postmaster)$/,
  // SIGTERM would wait for every session to end.
  stopSignal: 'SIGINT',
  async isReady(address) {
    const parameters = Buffer.from('user\0app\0\0')
    const head = Buffer.alloc(8)
    head.writeUInt32BE(head.length + parameters.length)
    head.writeUInt32BE(POSTGRES_PROTOCOL, 4)
    const answer = await exchange(address, Buffer.concat([head, parameters]))
    // 57P03 is the error cannot_connect_now. Any other answer, even a refused login, comes from a server that is ready.
    return answer !== undefined && !answer.includes('C57P03\0')
  },
}

export const REDIS: Protocol = {
  programs: /^(?:redis|valkey)-server$/,
  stopSignal: 'SIGTERM',
  async isReady(address, password) {
    const login = password === undefined ? '' : `AUTH ${password}\r\n`
    const lines = login ? 2 : 1
    const answer = await exchange(address, `${login}PING\r\n`, (text) => text.split('\r\n').length > lines)
    return answer !== undefined && !answer.includes('-LOADING')
  },
}

/** The protocol of a command that runs a known database server. */
export function protocolOf([program = '']: readonly string[]): Protocol | undefined {
  return [MYSQL, POSTGRES, REDIS].find(({ programs }) => programs.test(basename(program)))
}

/** Sends `message` on a new connection. Resolves to the answer, or to undefined if none comes. */
function exchange(
  address: Address,
  message: string | Buffer,
  isComplete: (answer: string) => boolean = () => true,
): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect({ ...address, signal: AbortSignal.timeout(PROBE_TIMEOUT_MS) })
    let answer = ''
    socket.setEncoding('latin1').write(message)
    socket.on('data', (text) => {
      answer += text
      if (!isComplete(answer)) return
      resolve(answer)
      socket.destroy()
    })
    socket.on('error', () => {}).once('close', () => resolve(undefined))
  })
}
