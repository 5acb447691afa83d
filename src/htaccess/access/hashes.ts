// The formats that htpasswd writes. Plain text is not among those accepted, as with Apache on Unix.

import { createHash, timingSafeEqual } from 'node:crypto'
import { createRequire } from 'node:module'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { checkPassword } from '../../http/passwords.js'
import type { ClientKey } from '../../limits/fair-share.js'

const ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz'
const ROUNDS_A_TURN = 500
const BCRYPT = /^\$2[aby]\$(?:0[4-9]|1[0-7])\$[./\w]{53}$/
const MD5_CRYPT = /^(\$(?:apr)?1\$)([^$]{0,8})\$/
const SHA_CRYPT = /^\$([56])\$(?:rounds=(\d{4,6})\$)?([^$]{0,16})\$/
const DES_CRYPT = /^[./a-z\d]{13}$/i

/** The order in which each format writes the bytes of its digest. */
const BYTE_ORDER = {
  md5: [0, 6, 12, 1, 7, 13, 2, 8, 14, 3, 9, 15, 4, 10, 5, 11],
  sha256: [...rotatedTriples(10, 2), 31, 30],
  sha512: [...rotatedTriples(21, 1), 63],
}

type Algorithm = keyof typeof BYTE_ORDER

export function fitsHash(user: string, password: string, hash: string, client: ClientKey): Promise<boolean> {
  return checkPassword(user, password, hash, client, BCRYPT.test(hash) ? undefined : compare)
}

async function compare(password: string, hash: string): Promise<boolean> {
  const computed = await hashLike(hash, Buffer.from(password))
  return computed !== undefined && timingSafeEqual(digest('sha256', [computed]), digest('sha256', [hash]))
}

async function hashLike(hash: string, password: Buffer): Promise<string | undefined> {
  if (hash.startsWith('{SHA}')) return `{SHA}${digest('sha1', [password]).toString('base64')}`
  const [md5Prefix, magic = '', md5Salt = ''] = MD5_CRYPT.exec(hash) ?? []
  if (md5Prefix) return md5Prefix + (await md5Crypt(password, magic, Buffer.from(md5Salt)))
  const [shaPrefix, kind, rounds = 5000, salt = ''] = SHA_CRYPT.exec(hash) ?? []
  const algorithm = kind === '5' ? 'sha256' : 'sha512'
  if (shaPrefix) return shaPrefix + (await shaCrypt(algorithm, password, Buffer.from(salt), Number(rounds)))
  if (!DES_CRYPT.test(hash)) return undefined
  const desCrypt: (password: number[], salt: string) => string = createRequire(import.meta.url)(
    'unix-crypt-td-js',
  )
  return desCrypt([...password], hash.slice(0, 2))
}

function md5Crypt(password: Buffer, magic: string, salt: Buffer): Promise<string> {
  const alternate = Buffer.alloc(password.length, digest('md5', [password, salt, password]))
  const byBits = bitsOf(password.length).map((isSet) => (isSet ? '\0' : password.subarray(0, 1)))
  return stretch('md5', digest('md5', [password, magic, salt, alternate, ...byBits]), password, salt, 1000)
}

function shaCrypt(algorithm: Algorithm, password: Buffer, salt: Buffer, rounds: number): Promise<string> {
  const { length } = password
  const alternate = digest(algorithm, [password, salt, password])
  const byBits = bitsOf(length).map((isSet) => (isSet ? alternate : password))
  const start = digest(algorithm, [password, salt, Buffer.alloc(length, alternate), ...byBits])
  const ofPassword = Buffer.alloc(length, digest(algorithm, Array(length).fill(password)))
  const ofSalt = Buffer.alloc(salt.length, digest(algorithm, Array(16 + start.readUInt8(0)).fill(salt)))
  return stretch(algorithm, start, ofPassword, ofSalt, rounds)
}

/**
 * The rounds that MD5-crypt and SHA-crypt share. It yields to the event loop, so that other requests are not
 * held up.
 */
async function stretch(
  algorithm: Algorithm,
  start: Buffer,
  password: Buffer,
  salt: Buffer,
  rounds: number,
): Promise<string> {
  let sum = start
  for (let i = 0; i < rounds; i++) {
    if (i % ROUNDS_A_TURN === 0) await nextTurn()
    sum = digest(algorithm, [
      i % 2 ? password : sum,
      i % 3 ? salt : '',
      i % 7 ? password : '',
      i % 2 ? sum : password,
    ])
  }
  return encode(Buffer.from(BYTE_ORDER[algorithm].map((index) => sum.readUInt8(index))))
}

/** Base 64 in groups of three bytes, each with its lowest bits first. */
function encode(bytes: Buffer): string {
  let text = ''
  for (let at = 0; at < bytes.length; at += 3) {
    const count = Math.min(3, bytes.length - at)
    for (let i = 0; i <= count; i++) text += ALPHABET[(bytes.readUIntBE(at, count) >> (6 * i)) & 63]
  }
  return text
}

function rotatedTriples(count: number, turn: number): number[] {
  return Array.from({ length: count }, (_, i) =>
    [0, 1, 2].map((k) => i + count * ((k + i * turn) % 3)),
  ).flat()
}

/** The lowest bit comes first. */
function bitsOf(number: number): boolean[] {
  return number === 0 ? [] : [number % 2 === 1, ...bitsOf(number >> 1)]
}

function digest(algorithm: string, parts: (Buffer | string)[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash(algorithm)).digest()
}
