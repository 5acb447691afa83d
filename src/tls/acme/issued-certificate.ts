import { createPrivateKey, X509Certificate } from 'node:crypto'
import { createSecureContext } from 'node:tls'
import type { KeyPair } from '../local/authority.js'

export interface IssuedCertificate extends KeyPair {
  serialNumber: string
  validFrom: number
  expiresAt: number
  /** The default renewal time, when a third of its lifetime is left. The authority may suggest another. */
  renewAt: number
}

/** Throws unless the pair can serve `domain`. */
export function checkCertificate(pair: KeyPair, domain: string): IssuedCertificate {
  const certificate = new X509Certificate(pair.cert)
  if (!certificate.checkHost(domain) || !certificate.checkPrivateKey(createPrivateKey(pair.key)))
    throw new Error('the certificate is for another name or key')
  // This throws if the rest of the chain is invalid.
  createSecureContext(pair)
  const expiresAt = Date.parse(certificate.validTo)
  const validFrom = Date.parse(certificate.validFrom)
  const renewAt = expiresAt - (expiresAt - validFrom) / 3
  return { ...pair, serialNumber: certificate.serialNumber, validFrom, expiresAt, renewAt }
}
