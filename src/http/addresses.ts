import { BlockList, isIP, isIPv6 } from 'node:net'

export type AddressTest = (address: string) => boolean

export function isLoopback(address: string): boolean {
  return address === '::1' || (address.startsWith('127.') && isIP(address) === 4)
}

/** `*.example.com` fits the names below example.com, and `*` fits all. */
export function hostFits(hostname: string, pattern: string): boolean {
  const wanted = pattern.toLowerCase().replace(/\.?(?::\d+)?$/, '')
  return wanted.startsWith('*') ? hostname.endsWith(wanted.slice(1)) : hostname === wanted
}

/** A dual-stack socket reports an IPv4 peer as ::ffff:1.2.3.4. */
export function unmapAddress(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice(7) : address
}

/** What counts as one client. An IPv6 subscriber has a whole /64 to pick addresses from. */
export function clientKeyOf(address: string): string {
  const plain = unmapAddress(address)
  if (!isIPv6(plain)) return plain
  const [head = [], tail = []] = plain.split('::').map((half) => half.split(':').filter(Boolean))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':')
}

/** `ranges` holds addresses and CIDR ranges. */
export function addressRanges(ranges: readonly string[]): AddressTest {
  if (ranges.length === 0) return () => false
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4')
  const list = new BlockList()
  for (const range of ranges) {
    const [address = '', bits] = range.split('/')
    if (bits === undefined) list.addAddress(address, familyOf(address))
    else list.addSubnet(address, Number(bits), familyOf(address))
  }
  return (address) => list.check(address, familyOf(address))
}

/** An IPv6 address stands in brackets in a URL, and without them elsewhere. */
export function unbracket(hostname: string): string {
  return hostname[0] === '[' && hostname.endsWith(']') ? hostname.slice(1, -1) : hostname
}
