import { X509Certificate } from 'node:crypto'
import { pathInConfig } from '../config/paths.js'
import type { Config } from '../config/schema/schema.js'
import { ownPairs, tlsSettings } from '../config/schema/tls-settings.js'
import { ConfigError, formatKeyPath } from '../config/validate.js'
import { whenSaved } from '../config/watch.js'
import type { Events } from '../events.js'
import { errorMessage } from '../failure.js'
import type { KeyPair } from './local/authority.js'
import { expiryWarning, readPair, readPem } from './own-pair.js'

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g

export interface OwnPair {
  /** The path of the certificate's file. */
  file: string
  pair: KeyPair
  leaf: X509Certificate
}

/** The user's own certificates, keys and client authorities, as last read from their files. */
export class PemFiles {
  readonly pairs: OwnPair[] = []
  clientCa: string | undefined
  readonly #sources: { what: string; files: string[]; load(): string | undefined }[] = []
  readonly warnings: string[]

  /** Throws if a file cannot be used. */
  constructor(config: Config) {
    for (const [i, { path, ...names }] of ownPairs(config).entries()) {
      const [cert, key] = [pathInConfig(config, names.cert), pathInConfig(config, names.key)]
      const load = (): string | undefined => {
        const pair = readPair(cert, key, formatKeyPath(path))
        this.pairs[i] = { file: cert, pair, leaf: new X509Certificate(pair.cert) }
        return expiryWarning(pair, cert)
      }
      this.#sources.push({ what: 'certificate', files: [cert, key], load })
    }
    const { clientCa } = tlsSettings(config)
    if (clientCa) {
      const file = pathInConfig(config, clientCa)
      const load = (): undefined => {
        this.clientCa = readAuthorities('tls.clientCa', file)
      }
      this.#sources.push({ what: 'client authority', files: [file], load })
    }
    this.warnings = this.#sources.flatMap(({ load }) => load() ?? [])
  }

  /** Returns the functions that stop watching. */
  watch(events: Events, onChange: () => void): (() => void)[] {
    const warn = (message: string): void => void events.emit('notice', { level: 'warn', message })
    this.warnings.forEach(warn)
    return this.#sources.flatMap(({ what, files, load }) => {
      const reload = (): void => {
        try {
          const warning = load()
          onChange()
          if (warning) warn(warning)
          events.emit('notice', { level: 'info', message: `The TLS ${what} was reloaded.` })
        } catch (error) {
          // The two files of a pair are seldom replaced in the same instant.
          warn(`${errorMessage(error)} The old ${what} stays.`)
        }
      }
      return files.map((file) => whenSaved(file, reload))
    })
  }

  /** Prefers a certificate that is still valid, and then one with the exact name over a wildcard. */
  pairFor(name: string): OwnPair | undefined {
    const fitting = this.pairs.filter(({ leaf }) => leaf.checkHost(name))
    const valid = fitting.filter(({ leaf }) => Date.parse(leaf.validTo) > Date.now())
    return valid.find(({ leaf }) => leaf.checkHost(name, { wildcards: false })) ?? valid[0] ?? fitting[0]
  }
}

/**
 * Checks the file, because OpenSSL skips what it cannot parse, and Node trusts every public authority if `ca`
 * is empty.
 */
export function readAuthorities(setting: string, file: string): string {
  const blocks = readPem(setting, file).match(PEM_CERTIFICATE)
  if (!blocks) throw new ConfigError(`${setting} names ${file}, which holds no certificate in PEM form.`)
  try {
    return blocks.map((block) => new X509Certificate(block).toString()).join('')
  } catch {
    throw new ConfigError(`${setting} names ${file}, which holds a damaged certificate.`)
  }
}

/** What `tls.acme.ca` holds, if it is set. */
export function readDirectoryCa(config: Config): string | undefined {
  const file = tlsSettings(config).acme?.ca
  return file && readAuthorities('tls.acme.ca', pathInConfig(config, file))
}
