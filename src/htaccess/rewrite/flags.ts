import type { Flags } from '../model.js'
import { cut, UnsupportedDirective } from '../syntax/words.js'

const MAX_ROUNDS = 1000

const NAMED_STATUS = new Map([
  ['permanent', 301],
  ['temp', 302],
  ['seeother', 303],
  ['gone', 410],
])

/** The flags that take no value, each under all its names. */
const SWITCHES: [names: string[], meaning: Partial<Flags>][] = [
  [['bnp', 'backrefnoplus'], { noPlus: true }],
  [['c', 'chain'], { chain: true }],
  [['dpi', 'discardpath', 'discardpathinfo'], { discardPath: true }],
  [['end'], { end: true, last: true }],
  [['f', 'forbidden'], { status: 403 }],
  [['g', 'gone'], { status: 410 }],
  [['l', 'last', 'pt', 'passthrough'], { last: true }],
  [['nc', 'nocase'], { ignoreCase: true }],
  [['ne', 'noescape'], { noEscape: true }],
  [['ns', 'nosubreq'], { noSubrequest: true }],
  [['p', 'proxy'], { proxy: true }],
  [['qsa', 'qsappend'], { appendQuery: true }],
  [['qsd', 'qsdiscard'], { discardQuery: true }],
  [['qsl', 'qslast'], { lastQuery: true }],
  [['unsafeallow3f'], { allowQuestionMark: true }],
  [['unsafeprefixstat', 'unc'], {}],
]

export function statusNamed(word: string): number | undefined {
  return /^[2-5]\d\d$/.test(word) ? Number(word) : NAMED_STATUS.get(word.toLowerCase())
}

/** The names, in lower case, and values in `[a,b=c]`. */
export function flagList(field: string | undefined): [name: string, value: string][] {
  if (field === undefined || field[0] === '#') return []
  if (field[0] !== '[' || !field.endsWith(']'))
    throw new UnsupportedDirective('Flags go in [brackets], with no spaces.')
  return field
    .slice(1, -1)
    .split(',')
    .map((flag) => cut(flag, '='))
    .map(([name, value = '']) => [name.trim().toLowerCase(), value])
}

export function readFlags(field: string | undefined): Flags {
  const flags: Flags = { cookies: [], variables: [] }
  const list = flagList(field)
  const spared = new Map(list).get('bne') ?? ''
  for (const [name, value] of list) {
    const meaning = SWITCHES.find(([names]) => names.includes(name))?.[1]
    Object.assign(flags, meaning ?? readValue(name, value, flags, spared))
  }
  return flags
}

function readValue(name: string, value: string, flags: Flags, spared: string): Partial<Flags> {
  const alsoEscape = (test: (byte: string) => boolean): Partial<Flags> => {
    const { escapes } = flags
    return { escapes: (byte) => !spared.includes(byte) && (test(byte) || escapes?.(byte) === true) }
  }
  switch (name) {
    case 'b':
      return alsoEscape((byte) => !value || value.includes(byte))
    case 'bctls':
      return alsoEscape((byte) => byte <= ' ' || byte === '\x7f')
    case 'bne':
      return {}
    case 'co':
    case 'cookie':
      return { cookies: [...flags.cookies, value] }
    case 'e':
    case 'env':
      return { variables: [...flags.variables, value] }
    case 'n':
    case 'next':
      return { rounds: Math.min(Number(value) || MAX_ROUNDS, MAX_ROUNDS) }
    case 'r':
    case 'redirect': {
      const status = statusNamed(value || 'temp')
      if (!status) throw new UnsupportedDirective(`R=${value} names no status.`)
      return { status }
    }
    case 's':
    case 'skip':
      return { skip: /^\d+$/.test(value) ? Number(value) : 0 }
    case 't':
    case 'type':
      return { type: value }
    case 'h':
    case 'handler':
      return { handler: value }
    default:
      throw new UnsupportedDirective(`Rouse does not know the flag ${name.toUpperCase()}.`)
  }
}
