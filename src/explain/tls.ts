import { accessSync, constants, existsSync } from 'node:fs'
import { dirname } from 'node:path'
import type { Config } from '../config/schema/schema.js'
import { type AcmeSettings, tlsSettings } from '../config/schema/tls-settings.js'
import type { Site } from '../context.js'
import { displayPath } from '../disk/paths.js'
import { errorMessage } from '../failure.js'
import { describeFailure, utcTime } from '../tls/acme/order-failure.js'
import { Renewals } from '../tls/acme/renewals.js'
import { Store } from '../tls/acme/store.js'
import { httpPortAnswer } from '../tls/http-port-answer.js'
import { PemFiles, readDirectoryCa } from '../tls/pem-files.js'
import type { Explanation } from './explain.js'

// All of this reads the disk, and contacts nobody.

interface TlsProblem {
  subject: string
  cause: string
  fix?: string
}

export async function tlsProblems(site: Site): Promise<TlsProblem[]> {
  const { acme } = tlsSettings(site.config)
  const own = fileFaults(site.config).map((cause) => ({ subject: 'tls', cause }))
  return acme ? [...own, ...(await orderProblems(site, acme))] : own
}

function fileFaults(config: Config): string[] {
  try {
    readDirectoryCa(config)
    return new PemFiles(config).warnings
  } catch (error) {
    return [errorMessage(error)]
  }
}

async function orderProblems(site: Site, acme: AcmeSettings): Promise<TlsProblem[]> {
  const { host, httpPort } = site.config
  const warn = (message: string): void => void site.events.emit('notice', { level: 'warn', message })
  if (host === undefined)
    warn('Without `host: 0.0.0.0`, an authority on another machine cannot reach this one.')
  if (httpPort !== 80)
    warn("httpPort is not 80, so something else must pass on or answer the authority's challenges.")
  const store = new Store(acme.directory)
  const subject = 'tls.acme'
  const problems: TlsProblem[] = []
  if (!isWritable(store.folder)) {
    const fix = 'Point XDG_DATA_HOME at a folder that this user can write.'
    return [{ subject, cause: `Certificates cannot be stored in ${store.folder}.`, fix }]
  }
  await store.accountKey().catch((error) => problems.push({ subject, cause: `${errorMessage(error)}.` }))
  for (const { domain, issued, fault } of await storedNames(site, acme)) {
    if (fault) {
      problems.push({ subject, ...describeFailure(domain, fault, store.failureFile(domain)) })
    } else if (!issued) {
      warn(`${store.folder} has no certificate for ${domain} yet. Rouse orders it once it listens.`)
    } else if (issued.expiresAt < Date.now()) {
      const cause = `The certificate for ${domain} expired at ${utcTime(issued.expiresAt)}.`
      problems.push({ subject, cause, fix: 'Start Rouse, which renews it.' })
    }
  }
  return problems
}

/** Whether it is a folder that we can write, or could be made one. */
function isWritable(folder: string): boolean {
  if (!existsSync(folder)) return isWritable(dirname(folder))
  try {
    accessSync(`${folder}/`, constants.W_OK)
    return true
  } catch {
    return false
  }
}

async function storedNames({ events }: Site, acme: AcmeSettings): Promise<Renewals['names']> {
  const renewals = new Renewals(acme, undefined, events, () => {})
  await renewals.load()
  return renewals.names
}

/** Explains what `httpPort` does with an `http://` URL, if the URL is for that port. */
export function explainHttpPort(config: Config, host: string, target: string): Explanation | undefined {
  const port = /:(\d+)$/.exec(host)?.[1]
  if (typeof config.httpPort !== 'number' || (port && Number(port) !== config.httpPort)) return undefined
  const answer = httpPortAnswer(config, config.port || 8080, host, target)
  if (!answer) return { kind: 'none', status: 400, steps: [], why: 'The host is not a name or an address.' }
  return 'token' in answer
    ? {
        kind: 'challenge',
        steps: [],
        why: "httpPort answers it while the authority's challenge is open, and else with 404.",
      }
    : { kind: 'redirect', status: 308, steps: [], why: `httpPort sends plain HTTP on to ${answer.location}` }
}

/** Describes the TLS handshake for `host`, where the config allows more than one outcome. */
export async function handshakeSteps(site: Site, host: string): Promise<string[]> {
  const hostname = URL.parse(`https://${host}`)?.hostname ?? host
  const { acme, certificates, minVersion, clientCa, clientAuth } = tlsSettings(site.config)
  const verb = clientAuth === 'optional' ? 'asks for' : 'requires'
  return [
    minVersion && `tls.minVersion refuses anything older than ${minVersion}.`,
    (acme || certificates) && (await certificateStep(site, hostname)),
    clientCa && `tls.clientCa ${verb} a client certificate from an authority in ${clientCa}.`,
  ].flatMap((step) => step || [])
}

async function certificateStep(site: Site, hostname: string): Promise<string> {
  const { acme } = tlsSettings(site.config)
  const kept = acme && (await storedNames(site, acme)).find(({ domain }) => domain === hostname)
  if (kept?.issued)
    return `tls.acme has the certificate for ${hostname}, until ${utcTime(kept.issued.expiresAt)}.`
  const own = new PemFiles(site.config).pairFor(hostname)
  if (own) return `The certificate for ${hostname} is ${displayPath(own.file)}.`
  if (kept)
    return `tls.acme has no certificate for ${hostname} yet. \`rouse check\` says if an order has failed.`
  return `No certificate lists ${hostname}, so clients will refuse the one that they get.`
}
