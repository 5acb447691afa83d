import { isIP } from 'node:net'
import { type AddressTest, addressRanges } from '../../http/addresses.js'
import { cut } from '../syntax/words.js'

/** For `10.1.2.3`, `10.1`, `10.1.0.0/16`, `10.1.0.0/255.255.0.0` and IPv6. Undefined for anything else. */
export function networkTest(word: string): AddressTest | undefined {
  const [address, mask] = cut(word, '/')
  if (mask === undefined && /^\d+(?:\.\d+){0,2}\.?$/.test(address)) {
    const parts = address.split('.').filter(Boolean)
    return networkTest(`${[...parts, 0, 0, 0].slice(0, 4).join('.')}/${parts.length * 8}`)
  }
  const family = isIP(address)
  if (!family) return undefined
  const width = family === 4 ? 32 : 128
  const bits = mask === undefined ? width : bitsOf(mask)
  return bits <= width ? addressRanges([`${address}/${bits}`]) : undefined
}

function bitsOf(mask: string): number {
  if (/^\d+$/.test(mask)) return Number(mask)
  if (isIP(mask) !== 4) return Number.NaN
  const binary = mask.replace(/(\d+)\.?/g, (_, part) => Number(part).toString(2).padStart(8, '0'))
  return /^(1*)0*$/.exec(binary)?.[1]?.length ?? Number.NaN
}
