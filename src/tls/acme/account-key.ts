import { createHash, createPrivateKey, createPublicKey, type KeyObject, sign } from 'node:crypto'

/** Rouse makes P-256 keys. The other kinds can come with an account that was made elsewhere. */
const ALGORITHM_BY_CURVE: Record<string, string> = { 'P-256': 'ES256', 'P-384': 'ES384', 'P-521': 'ES512' }

/** The key that signs an account's requests (RFC 8555, section 6.2). */
export class AccountKey {
  readonly #key: KeyObject
  readonly #jwk: object
  readonly #algorithm: string

  constructor(pem: string) {
    this.#key = createPrivateKey(pem)
    const { crv, e, kty, n, x, y } = createPublicKey(this.#key).export({ format: 'jwk' })
    // The thumbprint needs the members in alphabetical order (RFC 7638).
    this.#jwk = { crv, e, kty, n, x, y }
    this.#algorithm = ALGORITHM_BY_CURVE[crv ?? ''] ?? 'RS256'
  }

  get thumbprint(): string {
    return createHash('sha256').update(JSON.stringify(this.#jwk)).digest('base64url')
  }

  /** Returns a JSON Web Signature. `kid` is the account's URL. Until that is known, the public key is sent. */
  sign(header: { url: string; nonce: string; kid: string | undefined }, content: object | undefined): string {
    const encodedHeader = encode({ alg: this.#algorithm, ...header, jwk: header.kid ? undefined : this.#jwk })
    const payload = content ? encode(content) : ''
    const signature = sign(`sha${this.#algorithm.slice(2)}`, Buffer.from(`${encodedHeader}.${payload}`), {
      key: this.#key,
      dsaEncoding: 'ieee-p1363',
    })
    return JSON.stringify({ protected: encodedHeader, payload, signature: signature.toString('base64url') })
  }
}

function encode(value: object): string {
  return Buffer.from(JSON.stringify(value)).toString('base64url')
}
