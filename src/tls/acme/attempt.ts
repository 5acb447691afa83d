import type { NoticeEvent } from '../../events.js'
import { errorMessage } from '../../failure.js'
import { AcmeClient, type AcmeServer } from './client.js'
import type { IssuedCertificate } from './issued-certificate.js'
import { Orders } from './order.js'
import { failureAfter, isFinal, OrderError, type OrderFailure, type Progress } from './order-failure.js'
import { certificateId } from './renewal-info.js'
import type { PendingOrder, Store } from './store.js'

export interface AccountSettings extends AcmeServer {
  email: string | undefined
}

interface AttemptOptions {
  domain: string
  store: Store
  notice(notice: NoticeEvent): void
  current: IssuedCertificate | undefined
  lastFailure: OrderFailure | undefined
}

/** One try at a certificate, made under the store's lock. It finishes the stored order, or places a new one. */
export class Attempt {
  readonly #progress: Progress = { hasOrdered: false, canResume: false }

  constructor(private readonly options: AttemptOptions) {}

  async run(settings: AccountSettings, signal: AbortSignal): Promise<IssuedCertificate | OrderFailure> {
    const { store, lastFailure } = this.options
    const key = (await store.accountKey()) ?? (await store.makeAccountKey())
    try {
      const orders = await Orders.signIn(new AcmeClient(settings, signal), key, settings.email)
      return (await this.#resume(orders)) ?? (await this.#placeOrder(orders))
    } catch (error) {
      return failureAfter(lastFailure, asOrderError(error), this.#progress)
    }
  }

  /** Undefined if there is no stored order that can still give a fresh certificate. */
  async #resume(orders: Orders): Promise<IssuedCertificate | undefined> {
    const { domain, store, notice, current, lastFailure } = this.options
    const order = await store.pendingOrder(domain)
    // The keys are equal if a server was killed after it stored the certificate, and before it removed the order.
    if (!order || order.key === current?.key) return undefined
    notice({ level: 'info', message: `Resuming the order for ${domain}.` })
    try {
      const issued = await this.#finish(orders, order)
      if (Date.now() < issued.renewAt) return issued
    } catch (error) {
      if (!isFinal(error)) throw error
      // One lost order is replaced at once. After more, the name waits as it does for any failed order.
      if ((lastFailure?.orders ?? 0) > 1) {
        this.#progress.hasOrdered = true
        throw error
      }
    }
    await this.#dropOrder()
    return undefined
  }

  async #placeOrder(orders: Orders): Promise<IssuedCertificate> {
    const { domain, store, notice, current } = this.options
    // The failure is recorded in advance, so that the order is counted even if the server is killed during it.
    const unfinished = this.#failureIfKilled()
    await store.saveFailure(domain, unfinished)
    this.#progress.hasOrdered = true
    notice({ level: 'info', message: `Ordering a certificate for ${domain}.` })
    const order = await orders.begin(domain, current && certificateId(current.cert))
    // The key must be on the disk before a certificate is issued for it.
    await store.savePendingOrder(domain, order)
    // Resuming places no new order, so after a kill it need not wait.
    await store.saveFailure(domain, { ...unfinished, retryAt: Date.now() })
    return this.#finish(orders, order)
  }

  async #finish(orders: Orders, order: PendingOrder): Promise<IssuedCertificate> {
    this.#progress.canResume = true
    try {
      return await orders.finish(this.options.domain, order)
    } catch (error) {
      if (isFinal(error)) await this.#dropOrder()
      throw error
    }
  }

  #dropOrder(): Promise<void> {
    this.#progress.canResume = false
    return this.options.store.removePendingOrder(this.options.domain)
  }

  #failureIfKilled(): OrderFailure {
    const last = this.options.lastFailure
    const error = last?.orders
      ? new OrderError(last.cause, last.detail)
      : new OrderError('interrupted', 'an order was begun, and has not been finished')
    return failureAfter(last, error, { hasOrdered: true })
  }
}

/** Network errors are already `OrderError`s, so any other failed system call is a disk error. */
function asOrderError(error: unknown): OrderError {
  if (error instanceof OrderError) return error
  const isSystemError = error instanceof Error && 'syscall' in error
  return new OrderError(isSystemError ? 'storage' : 'authority', errorMessage(error))
}
