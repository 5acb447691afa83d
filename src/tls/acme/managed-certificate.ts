import type { NoticeEvent } from '../../events.js'
import { errorMessage } from '../../failure.js'
import type { AccountSettings } from './attempt.js'
import type { IssuedCertificate } from './issued-certificate.js'
import {
  describeFailure,
  failureAfter,
  isFromWrongClock,
  OrderError,
  type OrderFailure,
  utcTime,
} from './order-failure.js'
import { RenewalTime } from './renewal-time.js'
import type { Store } from './store.js'

export interface CertificateOwner {
  store: Store
  notice(notice: NoticeEvent): void
  /** Called when a domain's certificate has changed. */
  onChange(): void
}

/** Gets and renews one name's certificate. Servers may share the store, so it is read before each decision. */
export class ManagedCertificate {
  issued: IssuedCertificate | undefined
  #renewalTime: RenewalTime | undefined
  #failure: OrderFailure | undefined
  /** What could not be written to the disk. It is kept in memory, or we would order again and again. */
  #unsaved: { issued?: IssuedCertificate; failure?: OrderFailure } = {}
  #lastLogged = ''

  constructor(
    readonly domain: string,
    private readonly owner: CertificateOwner,
  ) {}

  /** The last failure. A first order that is unfinished does not count, since it may still be in progress. */
  get fault(): OrderFailure | undefined {
    const failure = this.#failure
    return failure?.cause === 'interrupted' && failure.orders === 1 ? undefined : failure
  }

  /** 0 while there is no certificate. */
  get renewAt(): number {
    return this.#renewalTime?.renewAt ?? 0
  }

  get #isFresh(): boolean {
    return Date.now() < this.renewAt
  }

  get #mustWait(): boolean {
    const failure = this.#failure
    return failure !== undefined && Date.now() < failure.retryAt && !isFromWrongClock(failure)
  }

  /** Loads whatever another server, or an earlier run, has stored. */
  async read(): Promise<void> {
    const { store } = this.owner
    try {
      if (this.#unsaved.issued) await this.#saveCertificate(this.#unsaved.issued)
      const stored = await store.certificate(this.domain)
      if (stored && stored.cert !== this.issued?.cert) this.#use(stored, { isNew: false })
      await this.#renewalTime?.read()
      this.#failure = this.#isFresh
        ? undefined
        : (this.#unsaved.failure ?? (await store.failure(this.domain)))
    } catch (error) {
      this.#noteStorageFault(error)
      throw error
    }
  }

  /** Orders if that is due, and no other server is ordering. A failure becomes the `fault`. */
  async renewIfDue(account: AccountSettings, signal: AbortSignal): Promise<void> {
    const { store } = this.owner
    const isDue = (): boolean => !signal.aborted && !this.#isFresh && !this.#mustWait
    try {
      await this.read()
      await this.#renewalTime?.checkIfDue(account, signal)
      // A server that was killed just after it stored the certificate has left this behind.
      if (this.#isFresh) await this.#saveFailure(undefined)
      else if (isDue())
        await store.withLock(async () => {
          await this.read()
          if (isDue()) await this.#order(account, signal)
        })
    } catch (error) {
      this.#noteStorageFault(error)
    }
    this.#logFault()
  }

  async #order(account: AccountSettings, signal: AbortSignal): Promise<void> {
    const { domain, owner } = this
    const lastFailure = this.#failure
    const { Attempt } = await import('./attempt.js')
    const result = await new Attempt({ ...owner, domain, current: this.issued, lastFailure }).run(
      account,
      signal,
    )
    if ('cause' in result) {
      if (!signal.aborted) await this.#saveFailure(result)
      return
    }
    this.#use(result, { isNew: true })
    const message = `Got a certificate for ${domain}, valid until ${utcTime(result.expiresAt)}.`
    owner.notice({ level: 'info', message })
    const stale = new OrderError('clock', 'a new certificate is already due for renewal')
    this.#failure = this.#isFresh ? undefined : failureAfter(lastFailure, stale, { hasOrdered: true })
    await this.#saveCertificate(result)
    await this.#saveFailure(this.#failure)
    await this.#renewalTime?.checkIfDue(account, signal)
  }

  #use(issued: IssuedCertificate, { isNew }: { isNew: boolean }): void {
    const { store, notice, onChange } = this.owner
    this.issued = issued
    this.#renewalTime = new RenewalTime(this.domain, issued, store, notice, isNew)
    onChange()
  }

  async #saveCertificate(issued: IssuedCertificate): Promise<void> {
    this.#unsaved.issued = issued
    await this.owner.store.saveCertificate(this.domain, issued)
    this.#unsaved.issued = undefined
  }

  async #saveFailure(failure: OrderFailure | undefined): Promise<void> {
    this.#failure = failure
    this.#unsaved.failure = failure
    await this.owner.store.saveFailure(this.domain, failure)
    this.#unsaved.failure = undefined
  }

  #noteStorageFault(error: unknown): void {
    if (this.#mustWait) return
    this.#failure = failureAfter(this.#failure, new OrderError('storage', errorMessage(error)))
    this.#unsaved.failure = this.#failure
  }

  #logFault(): void {
    const { domain, fault, issued, owner } = this
    if (!fault) return
    const { cause, fix } = describeFailure(domain, fault, owner.store.failureFile(domain))
    const old = issued ? ` The old certificate stays, and ends at ${utcTime(issued.expiresAt)}.` : ''
    const message = `${cause} ${fix}${old}`
    if (message !== this.#lastLogged) owner.notice({ level: 'error', message })
    this.#lastLogged = message
  }
}
