import { createRequire } from 'node:module'
import { readText } from '../sources.js'
import { fieldsOf, readManifest } from './manifests.js'

/** What the `paths` and `baseUrl` of a tsconfig.json or jsconfig.json make of an import. */
export interface TsconfigPaths {
  /** The paths that a bare specifier may stand for. */
  match(specifier: string): string[]
  /** The config, and the configs that it extends. */
  files: string[]
}

/**
 * get-tsconfig looks in this cache before it reads a file. Answering here tells us which configs it uses, and keeps
 * it from reading a huge file or blocking on a pipe. The form of the key is why package.json pins its version.
 */
class ConfigReader extends Map<string, string> {
  readonly files = new Set<string>()

  override get(key: string): string | undefined {
    const path = /^readFileSync:(.*):utf8$/s.exec(key)?.[1]
    if (path === undefined) return super.get(key)
    this.files.add(path)
    return readText(path)
  }
}

export function readTsconfigPaths(path: string): TsconfigPaths {
  const library: typeof import('get-tsconfig') = createRequire(import.meta.url)('get-tsconfig')
  const reader = new ConfigReader()
  // A config may extend a package that is not installed. Its own `paths` still count then.
  const ownOptions = () => ({ baseUrl: '.', ...fieldsOf(readManifest(path).compilerOptions) })
  const config = unlessInvalid(() => library.parseTsconfig(path, reader)) ?? { compilerOptions: ownOptions() }
  const matcher = unlessInvalid(() => library.createPathsMatcher({ path, config }))
  return { match: (specifier) => unlessInvalid(() => matcher?.(specifier)) ?? [], files: [...reader.files] }
}

/** Reporting a mistake in the config is left to the runtime that runs the script. */
function unlessInvalid<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}
