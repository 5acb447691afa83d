import { lookup } from 'node:dns/promises'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { rootCertificates } from 'node:tls'
import { fileURLToPath } from 'node:url'
import type { Variables } from '../../process/environment.js'
import { Authority, authorityFolder } from '../../tls/local/authority.js'
import { stateFolder } from './paths.js'

/** Where Debian, Fedora, openSUSE and macOS keep the authorities that they trust. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
]
/** OpenSSL (and so Python, Ruby and PHP) and Go read the first. Each replaces the system's list. */
const BUNDLE_VARIABLES = ['SSL_CERT_FILE', 'REQUESTS_CA_BUNDLE', 'CURL_CA_BUNDLE']

/** The variables with which one project can call another at `https://name.localhost`. */
export async function neighbourVariables(): Promise<Variables> {
  const variables = await trustVariables()
  if (await resolvesLocalhostNames()) return variables
  const preload = fileURLToPath(new URL('resolve-localhost.cjs', import.meta.url))
  const options = `--require ${JSON.stringify(preload)} ${process.env.NODE_OPTIONS ?? ''}`
  return { ...variables, NODE_OPTIONS: options.trim() }
}

/** Browsers and curl resolve these names by themselves. Other programs ask the system, which may not know them. */
export function resolvesLocalhostNames(): Promise<boolean> {
  return lookup('rouse.localhost').then(
    () => true,
    () => false,
  )
}

/** Each variable names a file with the authorities that it stood for already, and Rouse's own. */
async function trustVariables(): Promise<Variables> {
  await Authority.open()
  const own = readFileSync(join(authorityFolder(), 'cert.pem'), 'utf8')
  const extend = (name: string, usual: string): [string, string] => {
    const path = join(stateFolder(), `${name}.pem`)
    writeFileSync(path, `${readFirst([process.env[name]]) ?? usual}\n${own}`)
    return [name, path]
  }
  const system = readFirst([process.env.SSL_CERT_FILE, ...SYSTEM_BUNDLES]) ?? rootCertificates.join('\n')
  return Object.fromEntries([
    extend('NODE_EXTRA_CA_CERTS', ''),
    ...BUNDLE_VARIABLES.map((name) => extend(name, system)),
  ])
}

function readFirst(paths: (string | undefined)[]): string | undefined {
  const path = paths.find((each) => each && existsSync(each))
  return path && readFileSync(path, 'utf8')
}
