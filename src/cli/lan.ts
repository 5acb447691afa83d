import { networkInterfaces } from 'node:os'
import { addressRanges } from '../http/addresses.js'

/** Bridges to containers and virtual machines, and tunnels. A phone on the Wi-Fi reaches none of them. */
const VIRTUAL =
  /^(?:docker|br-|veth|virbr|vmnet|vboxnet|lx[cd]br|podman|cni|bridge|u?tun|tap|wg|tailscale|zt)/
const isPrivate = addressRanges(['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16'])

/** The margin around a QR code. The standard requires four modules (squares). */
const QUIET_ZONE = 4
const WHITE_ON_BLACK = '\x1b[97;40m'
const RESET = '\x1b[0m'

/** The URLs at which other devices can reach a server that listens on `host`, the most likely first. */
export function lanUrls(localUrl: string, host: string | undefined): string[] {
  if (host !== '0.0.0.0' && host !== '::') return [localUrl]
  return Object.entries(networkInterfaces())
    .flatMap(([name, addresses = []]) =>
      addresses
        .filter(({ family, internal }) => family === 'IPv4' && !internal)
        .map(({ address }) => ({
          address,
          rank: (VIRTUAL.test(name) ? 2 : 0) + (isPrivate(address) ? 0 : 1),
        })),
    )
    .sort((a, b) => a.rank - b.rank)
    .map(({ address }) => localUrl.replace('localhost', address))
}

/**
 * Draws the light squares as block characters. The colours are set explicitly, or a light terminal would show the
 * code inverted.
 */
export async function qrCode(url: string, mayColour: boolean): Promise<string[]> {
  const { renderUnicodeCompact } = await import('uqr')
  const lines = renderUnicodeCompact(url, { border: QUIET_ZONE }).split('\n')
  return mayColour ? lines.map((line) => WHITE_ON_BLACK + line + RESET) : lines
}
