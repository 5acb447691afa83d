import { domainToASCII } from 'node:url'
import type { Config } from '../config/schema/schema.js'

type Naming = Pick<Config, 'siteSuffix' | 'production'>

/** The longest name that DNS has. */
const MAX_HOST_LENGTH = 253
/** A last label of digits, as in `app-1.2`, makes a version and not a domain. */
const DOMAIN = /\.[a-z][\w-]*$/

export function withSuffix(host: string, { siteSuffix }: Naming): string {
  return host.includes('.') ? host : host + siteSuffix
}

export function nameOfHost(host: string, { siteSuffix }: Naming): string {
  return host.endsWith(siteSuffix) ? host.slice(0, -siteSuffix.length) : host
}

/**
 * `My Shop` gives `my-shop.localhost`. `example.com` gives itself, and also `example.com.localhost`. That one comes
 * first in development, where the real name leads to another machine.
 */
export function hostsOfFolder(folderName: string, { siteSuffix, production }: Naming): string[] {
  const name = folderName.split('.').filter(Boolean).map(toLabel).join('.')
  if (name.endsWith(siteSuffix)) return [name]
  if (!DOMAIN.test(name)) return [name + siteSuffix]
  return production ? [name, name + siteSuffix] : [name + siteSuffix, name]
}

function toLabel(text: string): string {
  const words = text
    .normalize()
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}_-]+/gu, '-')
  const label = words.replace(/^-+(?=.)|(?<=.)-+$/g, '')
  return /^[\w-]*$/.test(label) ? label : domainToASCII(label) || '-'
}

/** A host and the domains above it, most specific first. */
export function hostAndParents(hostname: string): string[] {
  if (hostname.length > MAX_HOST_LENGTH) return []
  const labels = hostname.split('.')
  return labels.map((_, i) => labels.slice(i).join('.'))
}
