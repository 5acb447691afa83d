import { setTimeout as delay } from 'node:timers/promises'
import type { AcmeSettings } from '../../config/schema/tls-settings.js'
import type { Events } from '../../events.js'
import { type CertificateOwner, ManagedCertificate } from './managed-certificate.js'
import { Store } from './store.js'

/** While a certificate is missing we poll often, because another server may store it, or the user may end the wait. */
const BUSY_POLL_MS = 1000
/** Timers pause while a machine sleeps, so the clock is checked this often. */
const IDLE_POLL_MS = 60_000

/** Keeps a certificate for each domain. Each is ordered separately, so one failing domain does not block the others. */
export class Renewals {
  readonly names: ManagedCertificate[]
  readonly #stopped = new AbortController()
  #running: Promise<void> | undefined

  /** `ca` is the content of the file that the settings name. */
  constructor(
    private readonly settings: AcmeSettings,
    private readonly ca: string | undefined,
    events: Events,
    onChange: () => void,
  ) {
    const owner: CertificateOwner = {
      store: new Store(settings.directory),
      notice: (notice) => events.emit('notice', notice),
      onChange,
    }
    this.names = settings.domains.map((domain) => new ManagedCertificate(domain, owner))
  }

  isFor(settings: AcmeSettings, ca: string | undefined): boolean {
    return ca === this.ca && JSON.stringify(settings) === JSON.stringify(this.settings)
  }

  /** Reads what is stored, and contacts nobody. A name that cannot be read says so in its `fault`. */
  async load(): Promise<void> {
    await Promise.allSettled(this.names.map((name) => name.read()))
  }

  /** Safe to repeat. */
  start(): void {
    this.#running ??= this.#run()
  }

  /** Resolves once any order in progress has released the store's lock. */
  async stop(): Promise<void> {
    this.#stopped.abort()
    await this.#running
  }

  async #run(): Promise<void> {
    const { signal } = this.#stopped
    const { directory, email } = this.settings
    while (!signal.aborted) {
      for (const name of this.names) await name.renewIfDue({ directory, email, ca: this.ca }, signal)
      const untilNext =
        Math.min(...this.names.map(({ renewAt, fault }) => (fault ? 0 : renewAt))) - Date.now()
      const pause = Math.min(Math.max(untilNext, BUSY_POLL_MS), IDLE_POLL_MS)
      await delay(pause, undefined, { signal, ref: false }).catch(() => {})
    }
  }
}
