import { existsSync, readdirSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { findProgram } from '../../disk/find-program.js'
import { RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { system } from '../../process/os/system.js'

const DEBIAN_STORE = '/usr/local/share/ca-certificates'
/** These are below the home folder. */
const CHROME_STORES = ['.pki/nssdb', '.local/share/pki/nssdb', 'snap/chromium/current/.pki/nssdb']
const FIREFOX_PROFILES = [
  '.mozilla/firefox',
  '.config/mozilla/firefox',
  'snap/firefox/common/.mozilla/firefox',
]

/** The commands that make this system, and the browsers that have a store of their own, trust a certificate. */
export function trustSteps(certificate: string, name: string): string[][] {
  if (system.hasKeychain) {
    const keychain = join(homedir(), 'Library/Keychains/login.keychain-db')
    return [['security', 'add-trusted-cert', '-r', 'trustRoot', '-k', keychain, certificate]]
  }
  // A trust store refuses a second certificate with the same name, which would happen after an authority is
  // replaced.
  const asAuthority = ['-A', '-t', 'C,,', '-n', name, '-i', certificate]
  const stores = has('certutil') ? browserStores() : []
  // Browsers come first: they need no password, so a user who may not use sudo still gets that far.
  return [
    ...stores.map((store) => ['certutil', '-d', `sql:${store}`, ...asAuthority]),
    ...systemSteps(certificate),
  ]
}

/** Whether there are browsers here that `trustSteps` has to leave out. */
export function lacksCertutil(): boolean {
  return !system.hasKeychain && !has('certutil') && browserStores().length > 0
}

function systemSteps(certificate: string): string[][] {
  const asRoot = (...argv: string[]): string[] => (RUNNING_AS_ROOT ? argv : ['sudo', ...argv])
  if (!existsSync(DEBIAN_STORE)) return has('trust') ? [asRoot('trust', 'anchor', certificate)] : []
  return [
    asRoot('install', '-m', '644', certificate, `${DEBIAN_STORE}/rouse-${process.getuid?.()}.crt`),
    asRoot('update-ca-certificates'),
  ]
}

function browserStores(): string[] {
  const inHome = (path: string): string => join(homedir(), path)
  const profiles = FIREFOX_PROFILES.map(inHome)
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
  return [...CHROME_STORES.map(inHome), ...profiles].filter((store) => existsSync(join(store, 'cert9.db')))
}

function has(program: string): boolean {
  return findProgram(program, process.env.PATH) !== undefined
}
