// ACME Renewal Information, or ARI (RFC 9773): the authority says when a certificate should be renewed.
import { AuthorityKeyIdentifier, id_ce_authorityKeyIdentifier } from '@peculiar/asn1-x509'
import * as v from 'valibot'
import { findExtension, parseCertificate } from '../x509.js'
import { type AcmeClient, bodyOf } from './client.js'
import type { Suggestion } from './renewal-schedule.js'

const time = v.pipe(v.string(), v.transform(Date.parse), v.finite())

const renewalInfoSchema = v.object({
  suggestedWindow: v.pipe(
    v.object({ start: time, end: time }),
    v.check(({ start, end }) => start < end),
  ),
  explanationURL: v.nullish(v.string()),
})

/** How ARI names a certificate (section 4.1). Undefined if the certificate does not name its issuer's key. */
export function certificateId(pem: string): string | undefined {
  const certificate = parseCertificate(pem)
  const key = findExtension(certificate, id_ce_authorityKeyIdentifier, AuthorityKeyIdentifier)?.keyIdentifier
  const parts = key && [key.buffer, certificate.serialNumber]
  return parts?.map((part) => Buffer.from(part).toString('base64url')).join('.')
}

/** Undefined if the authority does not offer ARI for this certificate. */
export async function fetchSuggestion(client: AcmeClient, pem: string): Promise<Suggestion | undefined> {
  const { renewalInfo } = await client.directory()
  const id = certificateId(pem)
  if (!renewalInfo || !id) return undefined
  const reply = await client.get(`${renewalInfo.replace(/\/$/, '')}/${id}`)
  const { suggestedWindow, explanationURL } = bodyOf(reply, renewalInfoSchema)
  const explanation = URL.parse(explanationURL ?? '')?.href
  return { ...suggestedWindow, retryAfterMs: reply.retryAfterMs, explanation }
}
