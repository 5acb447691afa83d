// This runs inside a user's Node script. Each wrapper returns before the module runs, and so adds no frame to its traces.
import { appendFileSync, promises, statSync } from 'node:fs'
import Module from 'node:module'
import { fileURLToPath } from 'node:url'
import { takeReportPath } from './contract.js'

const LOCAL_MODULE = /^(?!.*\/node_modules\/)\/.*\.[cm]?[jt]sx?$/

interface Loader {
  _findPath(...args: unknown[]): string | false
  registerHooks?(hooks: {
    resolve(specifier: string, context: object, next: (...args: unknown[]) => { url: string }): object
  }): void
}

/** Tells Rouse of each local module that this process loads, if Rouse has asked. */
export function reportLoads(): void {
  const report = takeReportPath(process.env)
  if (!report) return
  const seen = new Set<string>()
  const note = (module: string): void => {
    if (seen.has(module)) return
    seen.add(module)
    try {
      const path = module.startsWith('file:') ? fileURLToPath(module) : module
      if (LOCAL_MODULE.test(path)) appendFileSync(report, `module ${statSync(path).ctimeMs} ${path}\n`)
    } catch {
      // The script must run whether or not Rouse hears of this.
    }
  }
  const loader = Module as unknown as Loader
  if (loader.registerHooks) {
    loader.registerHooks({
      resolve(specifier, context, next) {
        const resolved = next(specifier, context)
        note(resolved.url)
        return resolved
      },
    })
  } else {
    // Node before 22.15 has no public hook that runs in this thread. Without these two patches, a module whose
    // name is computed at run time would keep its old code after a save. Remove them when that Node is dropped.
    noteRequires(loader, note)
    noteImportsByTheirReads(note)
  }
}

function noteRequires(loader: Loader, note: (module: string) => void): void {
  const { _findPath: findPath } = loader
  loader._findPath = (...args) => {
    const path = findPath.apply(loader, args)
    if (path) note(path)
    return path
  }
}

/**
 * A hook for `import` would need a thread here, which slows every start. Node's ES module loader reads files through
 * `fs.promises.readFile`, so that is wrapped instead.
 */
function noteImportsByTheirReads(note: (module: string) => void): void {
  const { readFile } = promises
  promises.readFile = ((...args: Parameters<typeof readFile>) => {
    const [file] = args
    if (file instanceof URL && String(new Error().stack).includes('modules/esm/load:')) note(file.href)
    return readFile(...args)
  }) as typeof readFile
}
