import { isIP } from 'node:net'
import { domainToASCII } from 'node:url'
import * as v from 'valibot'
import type { KeyPath } from '../validate.js'
import * as is from './values.js'
import { setting } from './values.js'

const LETS_ENCRYPT = 'https://acme-v02.api.letsencrypt.org/directory'
/** The number of certificates that Let's Encrypt issues for one registered domain in a week. */
const MAX_DOMAINS = 50
const DNS_NAME = /^(?=.{1,240}$)(?:(?!-)[a-z\d-]{1,63}(?<!-)(?:\.(?!$)|$))+$/

const domain = v.pipe(
  is.text,
  v.excludes('*', 'cannot be a wildcard, which takes a DNS challenge. List each name'),
  v.transform((name) => (/[/:?#\\]/.test(name) ? '' : domainToASCII(name).replace(/\.$/, ''))),
  v.check(
    (name) => DNS_NAME.test(name) && !isIP(name),
    'must be one DNS name, such as example.com, with no scheme or port. Write several as a list',
  ),
)

const acme = is.section({
  domains: v.pipe(
    is.list(domain),
    v.transform((names) => [...new Set(names)]),
    v.check(({ length }) => length > 0 && length <= MAX_DOMAINS, `must list 1 to ${MAX_DOMAINS} names`),
    v.description('The names to get certificates for. No other is ever ordered.'),
  ),
  email: setting(
    'Where the authority can reach you.',
    v.pipe(is.text, v.regex(/^[^\s@,:]+@[^\s@,]+$/, 'must be one address, such as you@example.com')),
  ),
  agree: setting("That you accept the authority's terms. Nothing is ordered without it.", is.boolean, false),
  directory: setting(
    "The authority's directory URL. Default: Let's Encrypt.",
    v.pipe(
      is.text,
      v.check((url) => URL.parse(url)?.protocol === 'https:', 'must be a URL that begins with https://'),
    ),
    LETS_ENCRYPT,
  ),
  ca: setting("A PEM file to verify the directory's own HTTPS with, for a private authority.", is.text),
})

const pair = is.section({
  cert: v.pipe(is.text, v.description('The certificate chain, as a PEM file.')),
  key: v.pipe(is.text, v.description('Its private key, as a PEM file.')),
})

const minVersion = is.parsed(
  (value) => (['TLSv1.2', 'TLSv1.3'] as const).find((name) => name === value || name === `TLSv${value}`),
  '1.2 or 1.3',
  [{ enum: [1.2, 1.3, '1.2', '1.3', 'TLSv1.2', 'TLSv1.3'] }],
)

const section = is.section({
  cert: setting('The certificate chain, as a PEM file.', is.text),
  key: setting('Its private key, as a PEM file.', is.text),
  certificates: setting('Several pairs. A client gets the one that lists its host.', is.list(pair)),
  acme: setting("Get and renew certificates from Let's Encrypt, or another ACME authority.", acme),
  minVersion: setting('The oldest version of TLS to speak. Default: 1.2.', minVersion),
  clientCa: setting('A PEM file of the authorities whose client certificates are accepted.', is.text),
  clientAuth: setting(
    'Whether a client must have a certificate. Default with clientCa: require.',
    is.choice(['require', 'optional']),
  ),
})

export const tls = v.union([is.boolean, section])

export const httpPort = v.union(
  [
    is.integer(0, 65535),
    v.pipe(
      v.union([v.literal(false), v.literal('false')]),
      v.transform((): false => false),
    ),
  ],
  ({ received }) => `must be a port such as 80, or false, not ${received}`,
)

export type TlsSettings = v.InferOutput<typeof section>
export type AcmeSettings = v.InferOutput<typeof acme>

interface WithTls {
  tls: boolean | TlsSettings
  port?: number
  httpPort?: number | false
}

/** `tls: true` is the section with nothing in it. */
export function tlsSettings({ tls }: WithTls): TlsSettings {
  return typeof tls === 'object' ? tls : {}
}

/** The default ports with ACME: the authority sends challenges to port 80, and visitors use 443. */
export function publicPorts(config: WithTls): Pick<WithTls, 'port' | 'httpPort'> {
  return tlsSettings(config).acme ? { port: config.port ?? 443, httpPort: config.httpPort ?? 80 } : {}
}

/** The user's own certificate and key files, each with its place in the config. */
export function ownPairs(config: WithTls): { path: KeyPath; cert: string; key: string }[] {
  const { cert, key, certificates = [] } = tlsSettings(config)
  const listed = certificates.map((files, i) => ({ path: ['tls', 'certificates', i], ...files }))
  return cert && key ? [{ path: ['tls'], cert, key }, ...listed] : listed
}

export function usesLocalAuthority(config: WithTls): boolean {
  return config.tls !== false && !tlsSettings(config).acme && ownPairs(config).length === 0
}

/** Every file that the section names. */
export function* tlsFiles(config: WithTls): Generator<[KeyPath, string]> {
  const { clientCa, acme } = tlsSettings(config)
  for (const { path, cert, key } of ownPairs(config)) {
    yield [[...path, 'cert'], cert]
    yield [[...path, 'key'], key]
  }
  if (clientCa) yield [['tls', 'clientCa'], clientCa]
  if (acme?.ca) yield [['tls', 'acme', 'ca'], acme.ca]
}

export function* checkTls(config: WithTls): Generator<[KeyPath, string]> {
  const { cert, key, certificates, acme, clientCa, clientAuth } = tlsSettings(config)
  if (!cert !== !key) yield [['tls', cert ? 'key' : 'cert'], 'is required.']
  if (certificates?.length === 0) yield [['tls', 'certificates'], 'must list a pair, or be left out.']
  if (clientAuth && !clientCa)
    yield [['tls', 'clientAuth'], 'needs clientCa: the authorities to verify clients against.']
  if (acme && !acme.agree) {
    const terms = acme.directory === LETS_ENCRYPT ? ' (https://letsencrypt.org/repository/)' : ''
    yield [['tls', 'acme', 'agree'], `must be true, to say that you accept the authority's terms${terms}.`]
  }
  if (typeof config.httpPort !== 'number') return
  if (!config.tls) yield [['httpPort'], 'redirects to HTTPS, so it needs tls. For plain HTTP, set port.']
  if (config.httpPort !== 0 && config.httpPort === config.port)
    yield [['port'], `is ${config.port}, and so is httpPort. HTTPS needs a port of its own, such as 443.`]
}

/** Sites in development must work before the user has run `rouse trust`, so `httpPort` does not redirect them. */
export function servesSitesOnHttpPort(config: WithTls & { sites: unknown; production: boolean }): boolean {
  return !!config.sites && !config.production && usesLocalAuthority(config) && !tlsSettings(config).clientCa
}
