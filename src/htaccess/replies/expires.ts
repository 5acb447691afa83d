import { getHeader, type HeaderList } from '../../http/headers.js'
import { type DirectiveReaders, type Expiry, nearest, nearestIn, type Pass, type Scope } from '../model.js'
import { isOn, UnsupportedDirective, wordsOf } from '../syntax/words.js'
import { appendHeader, setHeader } from './headers.js'
import { typeOfReply } from './types.js'

const DAY = 86_400
/** Apache compares only as many letters as it needs to tell the units apart. */
const UNITS = Object.entries({ y: 365 * DAY, mo: 30 * DAY, w: 7 * DAY, d: DAY, h: 3600, mi: 60, s: 1 })
const USAGE = 'It takes a time such as "access plus 1 month" or A3600.'

export const EXPIRES_READERS: DirectiveReaders = {
  expiresactive(rest, { scope }) {
    scope.expires = isOn(rest)
  },
  expiresdefault: (rest, { scope }) => add(scope, '', wordsOf(rest)[0]),
  expiresbytype(rest, { scope }) {
    const [type = '', time] = wordsOf(rest)
    add(scope, type.toLowerCase(), time)
  },
}

/** If a program has set the expiry of its reply, that is kept. */
export function withExpiry(headers: HeaderList, pass: Pass): HeaderList {
  if (!nearest(pass, 'expires') || getHeader(headers, 'expires') !== undefined) return headers
  const type = typeOfReply(headers, pass)
  const [expiry] = [type, type.replace(/\/.*/, '/*'), ''].flatMap(
    (key) => nearestIn(pass, ({ expiries }) => expiries, key) ?? [],
  )
  const { file } = pass.context
  const now = Date.now()
  const from = expiry?.from === 'access' ? now : file?.stats.mtimeMs
  if (!expiry || from === undefined) return headers
  const end = from + expiry.seconds * 1000
  // The no-cache on a static file is only Rouse's default.
  const put = file?.kind === 'static' ? setHeader : appendHeader
  const dated = setHeader(headers, 'Expires', new Date(end).toUTCString())
  return put(dated, 'Cache-Control', `max-age=${Math.max(0, Math.floor((end - now) / 1000))}`)
}

function add(scope: Scope, type: string, time = ''): void {
  scope.expiries ??= new Map()
  scope.expiries.set(type, readExpiry(time.toLowerCase().replace(/^([am])(\d+)$/, '$1 $2 seconds')))
}

function readExpiry(time: string): Expiry {
  const [base = '', ...words] = wordsOf(time).filter((word) => word !== 'plus')
  if (!/^[anm]/.test(base)) throw new UnsupportedDirective(USAGE)
  let seconds = 0
  for (let i = 0; i < words.length; i += 2) {
    const unit = UNITS.find(([start]) => words[i + 1]?.startsWith(start))
    if (!unit || !/^\d{1,10}$/.test(words[i] as string)) throw new UnsupportedDirective(USAGE)
    seconds += Number(words[i]) * unit[1]
  }
  return { from: base[0] === 'm' ? 'modification' : 'access', seconds }
}
