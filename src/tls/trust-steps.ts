import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { RUNNING_AS_ROOT } from '../disk/ownership.js'
import { findProgram } from '../process/find-program.js'

const DEBIAN_STORE = '/usr/local/share/ca-certificates'

/** The commands that make this system, and the browsers that have a store of their own, trust a certificate. */
export function trustSteps(certificate: string): string[][] {
  if (process.platform === 'darwin') {
    return [
      [
        'security',
        'add-trusted-cert',
        '-r',
        'trustRoot',
        '-k',
        join(homedir(), 'Library/Keychains/login.keychain-db'),
        certificate,
      ],
    ]
  }
  const has = (program: string): boolean => findProgram(program, process.env.PATH) !== undefined
  const asRoot = (...argv: string[]): string[] => (RUNNING_AS_ROOT ? argv : ['sudo', ...argv])
  const system = existsSync(DEBIAN_STORE)
    ? [
        asRoot('install', '-m', '644', certificate, `${DEBIAN_STORE}/rouse-${process.getuid?.()}.crt`),
        asRoot('update-ca-certificates'),
      ]
    : has('trust')
      ? [asRoot('trust', 'anchor', certificate)]
      : []
  const chromeStores = ['.pki/nssdb', '.local/share/pki/nssdb']
    .map((store) => join(homedir(), store))
    .filter((store) => existsSync(store))
  const browsers = has('certutil')
    ? chromeStores.map((store) => [
        'certutil',
        '-d',
        `sql:${store}`,
        '-A',
        '-t',
        'C,,',
        '-n',
        'Rouse',
        '-i',
        certificate,
      ])
    : []
  return [...system, ...browsers]
}
