import { dirname, join, resolve } from 'node:path'
import { realPath } from '../../../disk/paths.js'
import { statNow } from '../../../disk/snapshot.js'
import type { Sources } from '../sources.js'
import { type Fields, fieldsOf, foldersUp, mapped, nearest, readManifest, stringsIn } from './manifests.js'

/**
 * The files that npm, pnpm and Yarn write in node_modules after an install. Watching one covers every package there.
 */
const INSTALL_RECORDS = ['.package-lock.json', '.modules.yaml', '.yarn-state.yml', '.yarn-integrity'] as const
const PACKAGE_NAME = /^(?:@[\w.-]+\/)?\w[\w.-]*$/

/** `@a/b/c` gives `@a/b` and `./c`. */
export function splitSpecifier(specifier: string): [name: string, subpath: string] {
  const name = specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/')
  return [name, `.${specifier.slice(name.length)}`]
}

export function isPackageName(name: string): boolean {
  return PACKAGE_NAME.test(name)
}

/** The paths that a subpath of a package may lead to. */
export function entriesOf(folder: string, { exports, main, module }: Fields, subpath: string): string[] {
  const hasSubpaths = Object.keys(fieldsOf(exports)).some((key) => key.startsWith('.'))
  const targets = exports
    ? mapped(hasSubpaths ? exports : { '.': exports }, subpath)
    : [...(subpath === '.' ? stringsIn([main, module]) : []), subpath]
  return targets.filter((to) => !/\.d\.[cm]?ts$/.test(to)).map((to) => resolve(folder, to))
}

/**
 * Watches for installs and upgrades of a package. If it is a symlink to local code, as in a workspace, returns its
 * entry files.
 */
export function followPackage(sources: Sources, specifier: string, folder: string): string[] {
  const [name, subpath] = splitSpecifier(specifier)
  if (!isPackageName(name)) return []
  const follow = (path: string): unknown => sources.has(path) || sources.add(path)
  const stores = foldersUp(folder).map((above) => join(above, 'node_modules'))
  const store = stores.find((each) => statNow(join(each, name)))
  if (!store) {
    sources.addMissing(
      stores.flatMap((each) => ['package.json', 'index.js'].map((file) => join(each, name, file))),
    )
    // The package may be optional. The script should still restart when it is installed.
    const own = join(dirname(nearest(folder, 'package.json') ?? join(folder, 'package.json')), 'node_modules')
    follow(installRecordIn(own) ?? join(own, name, 'package.json'))
    return []
  }
  const manifest = join(store, name, 'package.json')
  const real = realPath(join(store, name))
  const isLocal = !real.includes('/node_modules/')
  follow((!isLocal && installRecordIn(store)) || manifest)
  // The script may be failing because one of this package's own dependencies is missing.
  sources.addMissing(INSTALL_RECORDS.map((record) => join(store, record)).filter((path) => !statNow(path)))
  return isLocal ? entriesOf(real, readManifest(manifest), subpath) : []
}

function installRecordIn(store: string): string | undefined {
  return INSTALL_RECORDS.map((record) => join(store, record)).find((path) => statNow(path))
}
