// The library reads and writes the ASN.1 structures. Node makes the keys and the signatures.
import { createHash, createPublicKey, type KeyObject, randomBytes, sign, X509Certificate } from 'node:crypto'
import { Attributes, CertificationRequest, CertificationRequestInfo } from '@peculiar/asn1-csr'
import { AsnConvert, OctetString } from '@peculiar/asn1-schema'
import * as x509 from '@peculiar/asn1-x509'

const DAY_MS = 86_400_000
const MAX_COMMON_NAME_LENGTH = 64

export const COMMON_NAME = '2.5.4.3'
export const ORGANIZATION = '2.5.4.10'
const EXTENSION_REQUEST = '1.2.840.113549.1.9.14'
const SHA256_WITH_RSA = new x509.AlgorithmIdentifier({ algorithm: '1.2.840.113549.1.1.11', parameters: null })
const SHA256_WITH_ECDSA = new x509.AlgorithmIdentifier({ algorithm: '1.2.840.10045.4.3.2' })

/** A distinguished name with one attribute, such as `COMMON_NAME`. */
export function nameWith(type: string, text: string): x509.Name {
  const value = new x509.AttributeValue({ utf8String: text })
  return new x509.Name([
    new x509.RelativeDistinguishedName([new x509.AttributeTypeAndValue({ type, value })]),
  ])
}

export function extension(extnID: string, value: object, { critical = false } = {}): x509.Extension {
  return new x509.Extension({ extnID, critical, extnValue: new OctetString(AsnConvert.serialize(value)) })
}

export function subjectAltName(host: string, addresses: string[] = []): x509.Extension {
  const names = [{ dNSName: host }, ...addresses.map((iPAddress) => ({ iPAddress }))]
  const value = new x509.SubjectAlternativeName(names.map((name) => new x509.GeneralName(name)))
  return extension(x509.id_ce_subjectAltName, value)
}

/** The fields of the first certificate in `pem`. */
export function parseCertificate(pem: string): x509.TBSCertificate {
  return AsnConvert.parse(new X509Certificate(pem).raw, x509.Certificate).tbsCertificate
}

export function findExtension<T>(
  { extensions }: x509.TBSCertificate,
  id: string,
  type: new () => T,
): T | undefined {
  const found = extensions?.find(({ extnID }) => extnID === id)
  return found && AsnConvert.parse(found.extnValue, type)
}

/** The usual way to identify a key (RFC 5280, section 4.2.1.2). */
export function keyIdentifierOf(key: KeyObject): Buffer {
  return createHash('sha1')
    .update(Buffer.from(publicKeyInfo(key).subjectPublicKey))
    .digest()
}

interface CertificateFields {
  subject: x509.Name
  key: KeyObject
  days: number
  extensions?: x509.Extension[]
  /** Without one, the certificate signs itself. Its key must be RSA. */
  issuer?: { subject: x509.Name; key: KeyObject }
}

/** Returns PEM. The certificate is valid from yesterday, in case a client's clock is behind. */
export function createCertificate(fields: CertificateFields): string {
  const { subject, key, days, extensions, issuer = fields } = fields
  const tbsCertificate = new x509.TBSCertificate({
    version: x509.Version.v3,
    // The leading byte keeps the number positive.
    serialNumber: Uint8Array.of(1, ...randomBytes(15)).buffer,
    signature: SHA256_WITH_RSA,
    issuer: issuer.subject,
    validity: new x509.Validity({
      notBefore: new Date(Date.now() - DAY_MS),
      notAfter: new Date(Date.now() + days * DAY_MS),
    }),
    subject,
    subjectPublicKeyInfo: publicKeyInfo(key),
    extensions: extensions && new x509.Extensions(extensions),
  })
  const certificate = new x509.Certificate({
    tbsCertificate,
    signatureAlgorithm: SHA256_WITH_RSA,
    signatureValue: signatureOf(tbsCertificate, issuer.key),
  })
  return new X509Certificate(toDer(certificate)).toString()
}

/** A certificate signing request (RFC 2986), as DER. `key` must be an elliptic-curve key. */
export function createSigningRequest(domain: string, key: KeyObject): Buffer {
  const extensions = AsnConvert.serialize(new x509.Extensions([subjectAltName(domain)]))
  const certificationRequestInfo = new CertificationRequestInfo({
    subject: domain.length <= MAX_COMMON_NAME_LENGTH ? nameWith(COMMON_NAME, domain) : new x509.Name(),
    subjectPKInfo: publicKeyInfo(key),
    attributes: new Attributes([new x509.Attribute({ type: EXTENSION_REQUEST, values: [extensions] })]),
  })
  return toDer(
    new CertificationRequest({
      certificationRequestInfo,
      signatureAlgorithm: SHA256_WITH_ECDSA,
      signature: signatureOf(certificationRequestInfo, key),
    }),
  )
}

function publicKeyInfo(privateKey: KeyObject): x509.SubjectPublicKeyInfo {
  const der = createPublicKey(privateKey).export({ type: 'spki', format: 'der' })
  return AsnConvert.parse(der, x509.SubjectPublicKeyInfo)
}

function signatureOf(structure: object, key: KeyObject): ArrayBuffer {
  return Uint8Array.from(sign('sha256', toDer(structure), key)).buffer
}

function toDer(structure: object): Buffer {
  return Buffer.from(AsnConvert.serialize(structure))
}
