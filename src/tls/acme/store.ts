import { createHash, createPrivateKey, generateKeyPairSync } from 'node:crypto'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import * as v from 'valibot'
import { dataFolder } from '../data-folder.js'
import type { KeyPair } from '../local/authority.js'
import { ageOf, readStored, sweep, writeStored } from './files.js'
import { checkCertificate, type IssuedCertificate } from './issued-certificate.js'
import { parseJson } from './json.js'
import { ifUnlocked } from './lock.js'
import { type OrderFailure, parseFailure } from './order-failure.js'
import { type RenewalSchedule, scheduleSchema } from './renewal-schedule.js'

const CERTIFICATE = '-----BEGIN CERTIFICATE-----'
/** An order that the authority can never finish must not block its name for good. */
const ORDER_ABANDONED_AFTER_MS = 2 * 86_400_000

const pendingOrderSchema = v.object({ url: v.string(), key: v.string() })

/** An order whose challenge has been passed, and the key that its certificate is for. */
export type PendingOrder = v.InferOutput<typeof pendingOrderSchema>

export function newKey(): string {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  return String(privateKey.export({ type: 'pkcs8', format: 'pem' }))
}

function isPrivateKey(pem: string): boolean {
  try {
    createPrivateKey(pem)
    return true
  } catch {
    return false
  }
}

/** The files that are stored for one authority. Secrets end in `.key` or `.pem`, which Rouse never serves. */
export class Store {
  readonly folder: string

  constructor(directory: string) {
    const { hostname, href } = new URL(directory)
    const digest = createHash('sha256').update(href).digest('hex').slice(0, 8)
    this.folder = join(dataFolder(), 'acme', `${hostname}-${digest}`)
  }

  /** Does nothing while another server holds the lock. */
  withLock(work: () => Promise<void>): Promise<void> {
    return ifUnlocked(join(this.folder, 'lock'), async () => {
      await sweep(this.folder, (name) => name[0] === '.')
      await work()
    })
  }

  /** The key is the account: given the key, the authority finds the rest. */
  async accountKey(): Promise<string | undefined> {
    const key = await readStored(this.#accountFile)
    if (key !== undefined && !isPrivateKey(key))
      throw new Error(`${this.#accountFile} is damaged. Restore it, or remove it to get a new account`)
    return key
  }

  async makeAccountKey(): Promise<string> {
    const key = newKey()
    await writeStored(this.#accountFile, key)
    return key
  }

  get #accountFile(): string {
    return join(this.folder, 'account.key')
  }

  /** A damaged certificate is treated as missing, and so is replaced. */
  async certificate(domain: string): Promise<IssuedCertificate | undefined> {
    const text = (await readStored(join(this.folder, `${domain}.pem`))) ?? ''
    const chainAt = text.indexOf(CERTIFICATE)
    try {
      return checkCertificate({ key: text.slice(0, chainAt), cert: text.slice(chainAt) }, domain)
    } catch {
      return undefined
    }
  }

  /** Key and chain share a file, so that nobody can find one without the other. */
  async saveCertificate(domain: string, { key, cert }: KeyPair): Promise<void> {
    await writeStored(join(this.folder, `${domain}.pem`), key + cert)
    await this.removePendingOrder(domain)
  }

  #orderFile(domain: string): string {
    return join(this.folder, `${domain}.order.key`)
  }

  /** A damaged or old order is treated as missing. */
  async pendingOrder(domain: string): Promise<PendingOrder | undefined> {
    const file = this.#orderFile(domain)
    const order = parseJson(pendingOrderSchema, await readStored(file))
    return order && isPrivateKey(order.key) && (await ageOf(file)) < ORDER_ABANDONED_AFTER_MS
      ? order
      : undefined
  }

  savePendingOrder(domain: string, order: PendingOrder): Promise<void> {
    return writeStored(this.#orderFile(domain), `${JSON.stringify(order)}\n`)
  }

  removePendingOrder(domain: string): Promise<void> {
    return rm(this.#orderFile(domain), { force: true })
  }

  async schedule(domain: string): Promise<RenewalSchedule | undefined> {
    return parseJson(scheduleSchema, await readStored(join(this.folder, `${domain}.renewal`)))
  }

  saveSchedule(domain: string, schedule: RenewalSchedule): Promise<void> {
    return writeStored(join(this.folder, `${domain}.renewal`), `${JSON.stringify(schedule)}\n`)
  }

  failureFile(domain: string): string {
    return join(this.folder, `${domain}.retry`)
  }

  async failure(domain: string): Promise<OrderFailure | undefined> {
    return parseFailure(await readStored(this.failureFile(domain)))
  }

  saveFailure(domain: string, failure: OrderFailure | undefined): Promise<void> {
    const file = this.failureFile(domain)
    return failure ? writeStored(file, `${JSON.stringify(failure)}\n`) : rm(file, { force: true })
  }
}
