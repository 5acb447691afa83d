import type { NoticeEvent } from '../../events.js'
import { errorMessage } from '../../failure.js'
import { AcmeClient, type AcmeServer } from './client.js'
import type { IssuedCertificate } from './issued-certificate.js'
import { utcTime } from './order-failure.js'
import {
  isCheckDue,
  type RenewalSchedule,
  scheduleFrom,
  USUAL_CHECK_INTERVAL_MS,
} from './renewal-schedule.js'
import type { Store } from './store.js'

/** When one certificate is to be renewed: at the time its authority suggests, or else with a third left. */
export class RenewalTime {
  #schedule: RenewalSchedule | undefined
  /** The time of the next check, when the last one brought no suggestion and so stored nothing. */
  #checkAt = 0

  /** `isNew` says that this server has just ordered the certificate. */
  constructor(
    private readonly domain: string,
    private readonly issued: IssuedCertificate,
    private readonly store: Store,
    private readonly notice: (notice: NoticeEvent) => void,
    private isNew: boolean,
  ) {}

  get renewAt(): number {
    return this.#schedule?.renewAt ?? this.issued.renewAt
  }

  /** Loads the renewal time that another server, or an earlier run, has chosen. */
  async read(): Promise<void> {
    const stored = await this.store.schedule(this.domain)
    if (stored?.serialNumber === this.issued.serialNumber) this.#schedule = stored
  }

  /** Asks the authority, if it is time to. A failure leaves the renewal time as it was. */
  async checkIfDue(server: AcmeServer, signal: AbortSignal): Promise<void> {
    const { domain, issued } = this
    const last = this.#schedule
    if (issued.expiresAt < Date.now() || !isCheckDue(this.#checkAt) || !isCheckDue(last?.checkAt)) return
    this.#checkAt = Date.now() + USUAL_CHECK_INTERVAL_MS
    try {
      const { fetchSuggestion } = await import('./renewal-info.js')
      const suggestion = await fetchSuggestion(new AcmeClient(server, signal), issued.cert)
      if (!suggestion) return
      const schedule = scheduleFrom(suggestion, issued, last, this.isNew)
      this.#schedule = schedule
      this.#checkAt = schedule.checkAt
      this.isNew = false
      await this.store.saveSchedule(domain, schedule)
      if (schedule.renewAt === last?.renewAt) return
      const when = schedule.renewAt > Date.now() ? `at ${utcTime(schedule.renewAt)}` : 'now'
      const reason = suggestion.explanation ? ` Its reason is at ${suggestion.explanation}` : ''
      const message = `After asking the authority, Rouse will renew the certificate for ${domain} ${when}.${reason}`
      this.notice({ level: 'info', message })
    } catch (error) {
      if (signal.aborted) return
      const cause = `Cannot update the renewal time for ${domain}: ${errorMessage(error)}.`
      this.notice({ level: 'warn', message: `${cause} It is due at ${utcTime(this.renewAt)}.` })
    }
  }
}
