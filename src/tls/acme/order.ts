import { createPrivateKey } from 'node:crypto'
import * as v from 'valibot'
import { errorMessage } from '../../failure.js'
import { createSigningRequest } from '../x509.js'
import { AccountKey } from './account-key.js'
import { whileAnswering } from './challenges.js'
import { type AcmeClient, bodyOf } from './client.js'
import { checkCertificate, type IssuedCertificate } from './issued-certificate.js'
import { isFinal, OrderError } from './order-failure.js'
import { errorOf, problemSchema } from './problem.js'
import { newKey, type PendingOrder } from './store.js'
import type { AcmeReply } from './transport.js'

const FIRST_POLL_MS = 250
const LONGEST_POLL_MS = 5000

const accountSchema = v.object({ contact: v.nullish(v.array(v.string()), []) })

const orderSchema = v.object({
  status: v.string(),
  authorizations: v.array(v.string()),
  finalize: v.string(),
  certificate: v.nullish(v.string()),
  error: v.nullish(problemSchema),
})

const authorizationSchema = v.object({
  status: v.string(),
  challenges: v.array(
    v.object({
      type: v.string(),
      status: v.string(),
      url: v.string(),
      token: v.optional(v.string(), ''),
      error: v.nullish(problemSchema),
    }),
  ),
})

type ResourceSchema = typeof orderSchema | typeof authorizationSchema

/** Orders certificates for one account, and proves each name over HTTP (RFC 8555, sections 7.4 and 8.3). */
export class Orders {
  /** Creates the account, or finds the existing one and updates its email address. */
  static async signIn(client: AcmeClient, keyPem: string, email: string | undefined): Promise<Orders> {
    const key = new AccountKey(keyPem)
    const contact = email ? [`mailto:${email}`] : []
    const { newAccount } = await client.directory()
    const reply = await client.post(newAccount, { key }, { termsOfServiceAgreed: true, contact })
    const account = { key, url: locationOf(reply) }
    if (reply.status !== 201 && bodyOf(reply, accountSchema).contact.join() !== contact.join())
      await client.post(account.url, account, { contact })
    return new Orders(client, account)
  }

  private constructor(
    private readonly client: AcmeClient,
    private readonly account: { key: AccountKey; url: string },
  ) {}

  /** Places an order and passes its challenge. Nothing is issued yet. `replaces` is the old certificate's ARI ID. */
  async begin(domain: string, replaces: string | undefined): Promise<PendingOrder> {
    const reply = await this.#create(domain, replaces)
    for (const url of bodyOf(reply, orderSchema).authorizations) await this.#proveControl(url)
    return { url: locationOf(reply), key: newKey() }
  }

  /** Continues from the order's current status. It is safe to repeat, because only one certificate is ever issued. */
  async finish(domain: string, { url, key }: PendingOrder): Promise<IssuedCertificate> {
    let order = await this.#pollPast(['pending', 'processing'], url, orderSchema)
    if (order.status === 'ready') {
      const csr = createSigningRequest(domain, createPrivateKey(key)).toString('base64url')
      const isFinalized = async () => (await this.#read(url, orderSchema)).status !== 'ready'
      await this.#advance(order.finalize, { csr }, isFinalized)
      order = await this.#pollPast(['ready', 'processing'], url, orderSchema)
    }
    if (order.status !== 'valid' || !order.certificate)
      throw errorOf(order.error ?? { detail: `the order is ${order.status}` }, 'refused', { isFinal: true })
    const { text: cert } = await this.client.post(order.certificate, this.account)
    try {
      return checkCertificate({ cert, key }, domain)
    } catch (error) {
      throw new OrderError('authority', `its certificate cannot be used: ${errorMessage(error)}`)
    }
  }

  async #create(domain: string, replaces: string | undefined): Promise<AcmeReply> {
    const { newOrder, renewalInfo } = await this.client.directory()
    const identifiers = [{ type: 'dns', value: domain }]
    if (renewalInfo && replaces) {
      try {
        return await this.client.post(newOrder, this.account, { identifiers, replaces })
      } catch (error) {
        // The old certificate may be another account's, or an earlier order may have claimed to replace it.
        if (!isFinal(error)) throw error
      }
    }
    return this.client.post(newOrder, this.account, { identifiers })
  }

  async #proveControl(url: string): Promise<void> {
    const read = async () => {
      const { status, challenges } = await this.#read(url, authorizationSchema)
      return { status, challenge: challenges.find(({ type }) => type === 'http-01') }
    }
    const { status, challenge } = await read()
    // The authority reuses a recent successful challenge.
    if (status === 'valid') return
    if (!challenge) throw new OrderError('refused', 'the authority offers no HTTP challenge for this name')
    const answer = `${challenge.token}.${this.account.key.thumbprint}`
    const verdict = await whileAnswering(challenge.token, answer, async () => {
      if (challenge.status === 'pending')
        await this.#advance(challenge.url, {}, async () => (await read()).challenge?.status !== 'pending')
      return this.#pollPast(['pending'], url, authorizationSchema)
    })
    if (verdict.status !== 'valid')
      throw errorOf(verdict.challenges.find(({ error }) => error)?.error ?? {}, 'port-80')
  }

  /**
   * Sends a request that the authority accepts only once. If its reply is lost, the client repeats it and
   * the repeat is refused, so a refusal counts only if the first request had no effect either.
   */
  async #advance(url: string, content: object, hasAdvanced: () => Promise<boolean>): Promise<void> {
    try {
      await this.client.post(url, this.account, content)
    } catch (error) {
      if (!isFinal(error) || !(await hasAdvanced())) throw error
    }
  }

  async #read<S extends ResourceSchema>(url: string, schema: S): Promise<v.InferOutput<S>> {
    return bodyOf(await this.client.post(url, this.account), schema)
  }

  async #pollPast<S extends ResourceSchema>(
    statuses: string[],
    url: string,
    schema: S,
  ): Promise<v.InferOutput<S>> {
    for (let usual = FIRST_POLL_MS; ; usual = Math.min(2 * usual, LONGEST_POLL_MS)) {
      const reply = await this.client.post(url, this.account)
      const latest = bodyOf(reply, schema)
      if (!statuses.includes(latest.status)) return latest
      const retryAfterMs = Math.max(usual, reply.retryAfterMs)
      const detail = `it leaves the order ${latest.status} for over five minutes`
      await this.client.pause(retryAfterMs, new OrderError('authority', detail, { retryAfterMs }))
    }
  }
}

function locationOf({ url, headers }: AcmeReply): string {
  if (!headers.location) throw new OrderError('authority', `${url} gave no Location`)
  return new URL(headers.location, url).href
}
