import { setTimeout as delay } from 'node:timers/promises'
import * as v from 'valibot'
import { errorCode, errorMessage } from '../../failure.js'
import type { AccountKey } from './account-key.js'
import { parseJson } from './json.js'
import { OrderError } from './order-failure.js'
import { errorOf, problemSchema, typeOf } from './problem.js'
import { type AcmeReply, type AcmeRequest, exchange } from './transport.js'

const TIME_LIMIT_MS = 300_000
/** The pause before each repeat of a request, unless Retry-After asks for more. */
const RETRY_PAUSES_MS = [500, 1000, 2000, 4000, 8000]
/** Other domains are blocked while we wait, so a longer Retry-After ends the attempt. */
const LONGEST_RETRY_PAUSE_MS = 60_000
/** A refused nonce is tried again with the fresh one that came with the refusal (RFC 8555, section 6.5). */
const MAX_BAD_NONCES = 20

const directorySchema = v.object({
  newNonce: v.string(),
  newAccount: v.string(),
  newOrder: v.string(),
  renewalInfo: v.optional(v.string()),
})

export interface AcmeServer {
  directory: string
  /** What the directory's own certificate is verified with, as PEM. */
  ca: string | undefined
}

/** Sends the ACME requests of one attempt, and retries those that a busy authority drops or refuses. */
export class AcmeClient {
  readonly #deadline = performance.now() + TIME_LIMIT_MS
  #directory: v.InferOutput<typeof directorySchema> | undefined
  #nonce: string | undefined

  constructor(
    private readonly server: AcmeServer,
    private readonly signal: AbortSignal,
  ) {}

  async directory(): Promise<v.InferOutput<typeof directorySchema>> {
    this.#directory ??= bodyOf(await this.get(this.server.directory), directorySchema)
    return this.#directory
  }

  get(url: string): Promise<AcmeReply> {
    return this.#send(async () => ({ method: 'GET', url }))
  }

  /** With no `content`, this only reads (POST-as-GET, RFC 8555, section 6.3). */
  post(url: string, account: { key: AccountKey; url?: string }, content?: object): Promise<AcmeReply> {
    return this.#send(async () => {
      const header = { url, nonce: await this.#takeNonce(), kid: account.url }
      return { method: 'POST', url, body: account.key.sign(header, content) }
    })
  }

  /** Throws `otherwise` if the pause would take the attempt past its time limit. */
  async pause(ms: number, otherwise: OrderError): Promise<void> {
    if (performance.now() + ms > this.#deadline) throw otherwise
    await delay(ms, undefined, { signal: this.signal })
  }

  async #takeNonce(): Promise<string> {
    const { newNonce } = await this.directory()
    if (!this.#nonce) await this.#send(async () => ({ method: 'HEAD', url: newNonce }))
    const nonce = this.#nonce
    if (!nonce) throw new OrderError('authority', `${newNonce} gave no nonce`)
    this.#nonce = undefined
    return nonce
  }

  /** `prepare` is called for every try, because a nonce can be used only once. */
  async #send(prepare: () => Promise<AcmeRequest>): Promise<AcmeReply> {
    const pauses = [...RETRY_PAUSES_MS]
    let badNonces = 0
    while (true) {
      const result = await this.#sendOnce(await prepare())
      if ('status' in result) return result
      const { error, retry } = result
      if (retry === 'with-new-nonce' && badNonces++ < MAX_BAD_NONCES) continue
      const pause = pauses.shift()
      if (retry !== 'after-pause' || !pause || error.retryAfterMs > LONGEST_RETRY_PAUSE_MS) throw error
      await this.pause(Math.max(pause, error.retryAfterMs), error)
    }
  }

  async #sendOnce(request: AcmeRequest): Promise<AcmeReply | FailedRequest> {
    try {
      const reply = await exchange(request, this.server.ca, this.signal)
      this.#nonce = reply.headers['replay-nonce']?.toString() ?? this.#nonce
      return reply.status < 300 ? reply : failureIn(reply, request)
    } catch (cause) {
      const error = new OrderError('authority', `${request.url}: ${errorMessage(cause) || errorCode(cause)}`)
      // If even the directory is out of reach, the settings may be wrong, and the user should hear at once.
      const isTransient = this.#directory !== undefined || errorCode(cause) === 'ECONNRESET'
      return { error, retry: isTransient ? 'after-pause' : 'never' }
    }
  }
}

interface FailedRequest {
  error: OrderError
  retry: 'never' | 'after-pause' | 'with-new-nonce'
}

function failureIn({ url, status, text, retryAfterMs }: AcmeReply, { method }: AcmeRequest): FailedRequest {
  const problem = parseJson(problemSchema, text)
  const type = problem && typeOf(problem)
  const isRateLimit = status === 429 || type === 'rateLimited'
  const isBusy = status >= 500 || status === 408
  // An error page from a proxy in between does not mean that the authority has refused.
  const isFinal = (problem !== undefined || status === 404) && !isRateLimit && !isBusy && type !== 'badNonce'
  const otherwise = isRateLimit ? 'rate-limit' : problem && isFinal ? 'refused' : 'authority'
  const error = errorOf(problem ?? { detail: `${url} answered ${status}` }, otherwise, {
    retryAfterMs,
    isFinal,
  })
  if (type === 'badNonce') return { error, retry: 'with-new-nonce' }
  // We only post to URLs that the authority gave us, so a 404 may come from a replica that lags behind.
  const isTransient = isBusy || (isRateLimit && retryAfterMs > 0) || (status === 404 && method === 'POST')
  return { error, retry: isTransient ? 'after-pause' : 'never' }
}

export function bodyOf<S extends v.GenericSchema>({ url, text }: AcmeReply, schema: S): v.InferOutput<S> {
  const body = parseJson(schema, text)
  if (body === undefined) throw new OrderError('authority', `${url} gave a reply that is not ACME`)
  return body
}
