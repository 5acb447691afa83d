/** Alternating names and values, like Node's `rawHeaders`. Order, letter case and repeats are kept. */
export type HeaderList = string[]

/** These describe one connection, not the message (RFC 9110, section 7.6.1). Not a Set, which would hash every name. */
const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
]

/** `name` is in lower case, here and below. */
function isNamed(header: string | undefined, name: string): boolean {
  return header?.length === name.length && header.toLowerCase() === name
}

export function getHeader(headers: HeaderList, name: string): string | undefined {
  for (let i = 0; i < headers.length; i += 2) if (isNamed(headers[i], name)) return headers[i + 1]
  return undefined
}

export function countHeader(headers: HeaderList, name: string): number {
  let count = 0
  for (let i = 0; i < headers.length; i += 2) if (isNamed(headers[i], name)) count++
  return count
}

export function forEachHeader(headers: HeaderList, visit: (name: string, value: string) => void): void {
  for (let i = 0; i < headers.length; i += 2) visit(headers[i] as string, headers[i + 1] as string)
}

export function filterHeaders(headers: HeaderList, keep: (lowerCaseName: string) => boolean): HeaderList {
  const kept: HeaderList = []
  forEachHeader(headers, (name, value) => {
    if (keep(name.toLowerCase())) kept.push(name, value)
  })
  return kept
}

export function withoutHeaders(headers: HeaderList, ...names: string[]): HeaderList {
  return filterHeaders(headers, (name) => !names.includes(name))
}

/** The headers that a proxy passes on. Content-Length is left out: each hop frames the body itself. */
export function endToEndHeaders(headers: HeaderList, alsoDrop?: (name: string) => boolean): HeaderList {
  let named: Set<string> | undefined
  const kept: HeaderList = []
  for (let i = 0; i < headers.length; i += 2) {
    const name = headers[i] as string
    const value = headers[i + 1] as string
    const lower = name.toLowerCase()
    if (lower === 'connection' && !isNamed(value, 'keep-alive')) {
      named ??= new Set()
      for (const option of value.toLowerCase().split(',')) named.add(option.trim())
    }
    if (!HOP_BY_HOP.includes(lower) && lower !== 'content-length' && !alsoDrop?.(lower))
      kept.push(name, value)
  }
  return named ? filterHeaders(kept, (name) => !named?.has(name)) : kept
}

/** The quality that an Accept-Encoding header gives to a coding, from 0 to 1. */
export function encodingQuality(accepted: string | undefined, coding: string): number {
  let wildcard = 0
  for (const item of accepted?.toLowerCase().split(',') ?? []) {
    const [name = '', quality = '1'] = item.split(/;\s*q\s*=/)
    if (name.trim() === coding) return Number(quality) || 0
    if (name.trim() === '*') wildcard = Number(quality) || 0
  }
  return wildcard
}
