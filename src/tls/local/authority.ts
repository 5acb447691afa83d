import { createPrivateKey, generateKeyPair, type KeyObject, randomBytes, X509Certificate } from 'node:crypto'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import * as x509 from '@peculiar/asn1-x509'
import { errorMessage } from '../../failure.js'
import { dataFolder } from '../data-folder.js'
import { tlsReason } from '../reason.js'
import {
  COMMON_NAME,
  createCertificate,
  extension,
  findExtension,
  keyIdentifierOf,
  nameWith,
  ORGANIZATION,
  parseCertificate,
  subjectAltName,
} from '../x509.js'

const AUTHORITY_DAYS = 3650
const LEAF_DAYS = 30
const CRITICAL = { critical: true }

export interface KeyPair {
  cert: string
  key: string
}

/**
 * The folder with `cert.pem` and `key.pem`. Its layout must not change, because users have installed this
 * certificate as trusted.
 */
export function authorityFolder(): string {
  return join(dataFolder(), 'authority')
}

/** The user's own certificate authority, which signs for this machine's names and no others. */
export class Authority {
  static async open(): Promise<Authority> {
    const folder = authorityFolder()
    const leafKey = newKey()
    if (!existsSync(folder)) {
      await create(folder).catch((error) => {
        const fix = 'Point XDG_DATA_HOME at a writable folder, or give tls.cert and tls.key in the config.'
        throw new Error(
          `Cannot make a local certificate authority in ${folder}: ${errorMessage(error)}. ${fix}`,
        )
      })
    }
    try {
      const read = (name: string): string => readFileSync(join(folder, name), 'utf8')
      const certificate = parseCertificate(read('cert.pem'))
      if (certificate.validity.notAfter.getTime() < new Date()) throw new Error('it has expired')
      const key = createPrivateKey(read('key.pem'))
      if (!new X509Certificate(read('cert.pem')).checkPrivateKey(key))
        throw new Error('key.pem is not the key of cert.pem')
      if (key.asymmetricKeyType !== 'rsa') throw new Error('key.pem is not an RSA key')
      return new Authority(certificate, key, await leafKey)
    } catch (error) {
      const fix = 'Restore it, or remove the folder to get a new one and run `rouse trust` again.'
      throw new Error(`Cannot use the local certificate authority in ${folder}: ${tlsReason(error)}. ${fix}`)
    }
  }

  private constructor(
    private readonly certificate: x509.TBSCertificate,
    private readonly key: KeyObject,
    /** One key serves every name: it never leaves this process, and making one is slow. */
    private readonly leafKey: KeyObject,
  ) {}

  /** A name that is unique to this authority. */
  get name(): string {
    return String(this.certificate.subject.flat().find(({ type }) => type === COMMON_NAME)?.value)
  }

  issue(name: string): KeyPair {
    const { certificate, key, leafKey } = this
    const { digitalSignature, keyEncipherment } = x509.KeyUsageFlags
    const ownId = findExtension(certificate, x509.id_ce_subjectKeyIdentifier, x509.SubjectKeyIdentifier)
    const keyIdentifier = new x509.KeyIdentifier(ownId?.buffer ?? keyIdentifierOf(key))
    const cert = createCertificate({
      subject: nameWith(ORGANIZATION, 'Rouse local site'),
      key: leafKey,
      days: LEAF_DAYS,
      issuer: { subject: certificate.subject, key },
      extensions: [
        extension(x509.id_ce_basicConstraints, new x509.BasicConstraints({ cA: false })),
        extension(x509.id_ce_keyUsage, new x509.KeyUsage(digitalSignature | keyEncipherment), CRITICAL),
        extension(x509.id_ce_extKeyUsage, new x509.ExtendedKeyUsage([x509.id_kp_serverAuth])),
        subjectAltName(name, name === 'localhost' ? ['127.0.0.1', '::1'] : []),
        extension(x509.id_ce_authorityKeyIdentifier, new x509.AuthorityKeyIdentifier({ keyIdentifier })),
      ],
    })
    return { cert, key: toPem(leafKey) }
  }
}

/** A self-signed certificate. It lets a handshake finish for a client that does not verify certificates. */
export async function selfSigned(): Promise<KeyPair> {
  const key = await newKey()
  const subject = nameWith(COMMON_NAME, 'Rouse has no certificate yet')
  return { cert: createCertificate({ subject, key, days: LEAF_DAYS }), key: toPem(key) }
}

async function newKey(): Promise<KeyObject> {
  return (await promisify(generateKeyPair)('rsa', { modulusLength: 2048 })).privateKey
}

function toPem(key: KeyObject): string {
  return String(key.export({ type: 'pkcs8', format: 'pem' }))
}

/** The folder is created atomically, so two servers that start together use the same authority. */
async function create(folder: string): Promise<void> {
  const key = await newKey()
  const pem = createCertificate({
    subject: nameWith(COMMON_NAME, `Rouse local authority ${randomBytes(4).toString('hex')}`),
    key,
    days: AUTHORITY_DAYS,
    extensions: [
      extension(
        x509.id_ce_basicConstraints,
        new x509.BasicConstraints({ cA: true, pathLenConstraint: 0 }),
        CRITICAL,
      ),
      extension(x509.id_ce_keyUsage, new x509.KeyUsage(x509.KeyUsageFlags.keyCertSign), CRITICAL),
      extension(x509.id_ce_subjectKeyIdentifier, new x509.SubjectKeyIdentifier(keyIdentifierOf(key))),
      extension(x509.id_ce_nameConstraints, onlyThisMachine(), CRITICAL),
    ],
  })

  mkdirSync(dirname(folder), { recursive: true, mode: 0o700 })
  const unfinished = mkdtempSync(`${folder}-`)
  try {
    writeFileSync(join(unfinished, 'key.pem'), toPem(key), { mode: 0o600 })
    writeFileSync(join(unfinished, 'cert.pem'), pem)
    renameSync(unfinished, folder)
  } catch (error) {
    rmSync(unfinished, { recursive: true, force: true })
    if (!existsSync(folder)) throw error
  }
}

/** Name constraints (RFC 5280, section 4.2.1.10): a stolen key cannot vouch for any real site. */
function onlyThisMachine(): x509.NameConstraints {
  const names = [{ dNSName: 'localhost' }, { iPAddress: '127.0.0.0/8' }, { iPAddress: '::1/128' }]
  const subtrees = names.map((name) => new x509.GeneralSubtree({ base: new x509.GeneralName(name) }))
  return new x509.NameConstraints({ permittedSubtrees: new x509.GeneralSubtrees(subtrees) })
}
