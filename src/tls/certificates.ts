import { createPrivateKey } from 'node:crypto'
import { createSecureContext, type SecureContext, type TlsOptions } from 'node:tls'
import type { Config } from '../config/schema/schema.js'
import { type TlsSettings, tlsSettings, usesLocalAuthority } from '../config/schema/tls-settings.js'
import type { Events } from '../events.js'
import type { ManagedCertificate } from './acme/managed-certificate.js'
import type { Renewals } from './acme/renewals.js'
import type { Authority, KeyPair } from './local/authority.js'
import { type OwnPair, PemFiles, readDirectoryCa } from './pem-files.js'

const MAX_NAMES = 256
const RENEW_AFTER_MS = 7 * 86_400_000
const CLOCK_CHECK_MS = 60_000
const LOCAL_NAME = /^(?:[a-z\d_-]{1,63}\.)+localhost$/

/** The certificates that a server presents: the user's own, an ACME authority's, or the local authority's. */
export class Certificates {
  /** The certificate for a client that sends no server name, or a name that has no certificate. */
  fallback!: KeyPair
  /** Whether some keys are RSA, say, and others ECDSA. */
  hasMixedKeys = false
  readonly #listeners: (() => void)[] = []
  readonly #contexts = new Map<string | KeyPair, SecureContext>()
  #settings: TlsSettings = {}
  #files!: PemFiles
  #authority: Authority | undefined
  #renewals: Renewals | undefined
  #mayOrder = false
  /** A certificate from the local authority, or a self-signed one until the first ACME order is complete. */
  #lastResort: KeyPair | undefined
  #stops: (() => void)[] = []

  constructor(
    private readonly events: Events,
    private readonly closed: AbortSignal,
  ) {
    closed.addEventListener('abort', () => void this.stop())
  }

  get own(): OwnPair[] {
    return this.#files?.pairs ?? []
  }

  get ordered(): ManagedCertificate[] {
    return this.#renewals?.names ?? []
  }

  /** The TLS options for every handshake, whichever certificate it gets. */
  get policy(): TlsOptions {
    const { minVersion, clientAuth } = this.#settings
    const ca = this.#files.clientCa
    return { minVersion, ca, requestCert: ca !== undefined, rejectUnauthorized: clientAuth !== 'optional' }
  }

  /** Calls `listener` whenever a certificate or the policy is replaced. */
  onChange(listener: () => void): void {
    this.#listeners.push(listener)
  }

  /** Chooses the certificate for a server name (SNI). A name sent by a client never causes an ACME order. */
  contextFor(serverName: string): SecureContext {
    const name = serverName.toLowerCase()
    const authority = this.#authority
    if (authority && LOCAL_NAME.test(name)) return this.#context(name, () => authority.issue(name))
    const ordered = this.ordered.find(({ domain }) => domain === name)?.issued
    const pair = ordered ?? this.#files.pairFor(name)?.pair ?? this.fallback
    return this.#context(pair, () => pair)
  }

  /** If this throws, nothing has changed. */
  async configure(config: Config): Promise<void> {
    const files = new PemFiles(config)
    const renewals = await this.#renewalsFor(config)
    const authority = usesLocalAuthority(config)
      ? (this.#authority ?? (await (await import('./local/authority.js')).Authority.open()))
      : undefined
    if (renewals && files.pairs.length === 0 && !renewals.names.some(({ issued }) => issued))
      this.#lastResort = await (await import('./local/authority.js')).selfSigned()

    this.#stopWatching()
    if (renewals !== this.#renewals) void this.#renewals?.stop()
    this.#settings = tlsSettings(config)
    this.#files = files
    this.#renewals = renewals
    this.#authority = authority
    this.#stops = files.watch(this.events, () => this.#present())
    if (authority) this.#keepIssuing(authority)
    else this.#present()
    if (this.closed.aborted) await this.stop()
    else if (this.#mayOrder) renewals?.start()
  }

  /** Call this once the server is listening, and so can answer a challenge. */
  startOrdering(): void {
    this.#mayOrder = true
    this.#renewals?.start()
  }

  async stop(): Promise<void> {
    this.#stopWatching()
    await this.#renewals?.stop()
  }

  /** A reload that leaves `acme` as it was does not disturb an order. */
  async #renewalsFor(config: Config): Promise<Renewals | undefined> {
    const { acme } = tlsSettings(config)
    if (!acme) return undefined
    const ca = readDirectoryCa(config)
    if (this.#renewals?.isFor(acme, ca)) return this.#renewals
    const { Renewals } = await import('./acme/renewals.js')
    const renewals: Renewals = new Renewals(acme, ca, this.events, () => {
      if (renewals === this.#renewals) this.#present()
    })
    await renewals.load()
    return renewals
  }

  #keepIssuing(authority: Authority): void {
    let issuedAt = Number.NEGATIVE_INFINITY
    // This checks the clock, since timers pause while a laptop sleeps.
    const renewIfDue = (): void => {
      if (Date.now() - issuedAt < RENEW_AFTER_MS) return
      issuedAt = Date.now()
      this.#lastResort = authority.issue('localhost')
      this.#present()
    }
    renewIfDue()
    const timer = setInterval(renewIfDue, CLOCK_CHECK_MS).unref()
    this.#stops.push(() => clearInterval(timer))
  }

  /** Node verifies a client against the `ca` of the context that its name chose, so each needs it. */
  #context(key: string | KeyPair, pair: () => KeyPair): SecureContext {
    const context = this.#contexts.get(key) ?? createSecureContext({ ...this.policy, ...pair() })
    if (this.#contexts.size === MAX_NAMES && !this.#contexts.has(key)) this.#contexts.clear()
    this.#contexts.set(key, context)
    return context
  }

  #present(): void {
    const pairs = [...this.own.map(({ pair }) => pair), ...this.ordered.flatMap(({ issued }) => issued ?? [])]
    this.fallback = pairs[0] ?? (this.#lastResort as KeyPair)
    this.hasMixedKeys = new Set(pairs.map(({ key }) => createPrivateKey(key).asymmetricKeyType)).size > 1
    this.#contexts.clear()
    for (const listener of this.#listeners) listener()
  }

  #stopWatching(): void {
    for (const stop of this.#stops.splice(0)) stop()
  }
}
