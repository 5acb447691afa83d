import { hostname } from 'node:os'

interface Reach {
  lan: boolean
  production: boolean
  host?: string
  allowHosts: string[]
}

/**
 * The settings that `lan` implies. It listens only on IPv4, since a machine's IPv6 address is often open to
 * the whole internet.
 */
export function lanSettings({ lan, production, host = '0.0.0.0', allowHosts }: Reach): Partial<Reach> {
  if (!lan) return {}
  const answersToAnyName = production && allowHosts.length === 0
  return { host, allowHosts: answersToAnyName ? [] : [...allowHosts, ...ownNames()] }
}

export function lanFault({ lan, host = '' }: Reach): string | undefined {
  if (!lan || !/^(?:localhost|127\.[\d.]+|\[?::1\]?)$/i.test(host)) return undefined
  return `cannot work with the host ${host}, which only this machine reaches. Leave one out.`
}

/** The names that the system, a router and mDNS give this machine. */
function ownNames(): string[] {
  const full = hostname().toLowerCase()
  const [short = full] = full.split('.')
  return [...new Set([full, short, `${short}.local`])]
}
