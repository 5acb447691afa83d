import { hash } from 'bcryptjs'
import { ConfigError } from '../../config/validate.js'
import { decodeText, undecodedLine } from '../../disk/read.js'
import { type Ask, withPrompts } from '../ask.js'
import { type CommandFlags, printJson } from '../print.js'

const COST = 12
/** bcrypt ignores the rest. */
const MAX_BYTES = 72
const MAX_INPUT_BYTES = 4096

export async function hashPassword(flags: CommandFlags): Promise<void> {
  const password = await (process.stdin.isTTY ? withPrompts(askTwice, { secret: true }) : readInput())
  if (!password) throw new ConfigError('The password is empty. Type one at the prompt, or pipe it in.')
  if (password.includes('\n')) throw new ConfigError('The password must be one line.')
  if (undecodedLine(password))
    throw new ConfigError('The password is not UTF-8, so no browser could send it.')
  if (Buffer.byteLength(password) > MAX_BYTES)
    throw new ConfigError(`bcrypt takes a password of up to ${MAX_BYTES} bytes. Choose a shorter one.`)
  const hashed = await hash(password, COST)
  if (flags.json) printJson({ hash: hashed })
  else console.log(hashed)
}

async function askTwice(ask: Ask): Promise<string> {
  const password = await ask('Password: ')
  if (password && password !== (await ask('Again: ')))
    throw new ConfigError('The two passwords differ. Try again.')
  return password
}

async function readInput(): Promise<string> {
  let bytes = Buffer.alloc(0)
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk])
    if (bytes.length > MAX_INPUT_BYTES) break
  }
  return decodeText(bytes).replace(/\n$/, '')
}
