import { join, posix } from 'node:path'
import { FileCache } from '../../disk/file-cache.js'
import { decodeText, readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import type { DevServerLayout } from '../../routing/app-files.js'
import type { StartCommand } from './kinds/kind.js'
import { unwrap } from './shell-line.js'
import { toolOf } from './tools.js'

const MAX_CONFIG_BYTES = 64 * 1024
const MAX_PATHS = 64
const CONFIG_NAMES = ['js', 'mjs', 'cjs', 'ts', 'mts', 'cts'].map((extension) => `vite.config.${extension}`)
const PUBLIC_FOLDERS = ['public', 'static']
const QUOTED_PATH = /['"`]([\w./@-]{1,200})['"`]/g
/** The first quoted path on the line, so that `resolve(__dirname, 'web')` is read too. */
const SETTING = /\b(root|publicDir|base)['"]?\s*:[^'"`\n]{0,200}['"`]([\w./@-]{1,200})['"`]/g

const configs = new FileCache<string>(100)

/**
 * Finds the folders from which a dev server serves files. Returns undefined unless the app is a dev server or may
 * embed Vite. The Vite config is never run, so only paths written as string literals are found.
 */
export function devServerLayout(
  disk: Snapshot,
  folder: string,
  start: StartCommand | undefined,
  command: string[] | undefined,
  production: boolean,
): DevServerLayout | undefined {
  const words = command ? unwrap(command) : (start?.words ?? [])
  const isDevServer = (command ? toolOf(words) : start?.tool)?.role === 'dev-server'
  if (!isDevServer && production) return undefined
  const config = viteConfigIn(disk, folder)
  if (!isDevServer && config === undefined) return undefined

  const written = [...(config ?? '').matchAll(SETTING)]
  const valuesOf = (key: string): string[] =>
    written.flatMap(([, name, value = '']) => (name === key ? value : []))
  const roots = normalizePaths(['', ...valuesOf('root'), ...words.slice(1).filter((word) => word[0] !== '-')])
  const inRoots = ['', ...PUBLIC_FOLDERS, ...valuesOf('publicDir')]
  return {
    servers: [],
    roots: normalizePaths(roots.flatMap((root) => inRoots.map((inner) => posix.join(root, inner)))),
    aliased: normalizePaths([
      'src',
      ...[...(config ?? '').matchAll(QUOTED_PATH)].map(([, path = '']) => path),
    ]),
    bases: normalizePaths(valuesOf('base')).map((base) => posix.join('/', base, '/')),
  }
}

function viteConfigIn(disk: Snapshot, folder: string): string | undefined {
  for (const path of CONFIG_NAMES.map((name) => join(folder, name))) {
    const stats = disk.stat(path)
    if (stats?.isFile())
      return configs.get(path, stats, () =>
        decodeText(readStart(path, Math.min(stats.size, MAX_CONFIG_BYTES))),
      )
  }
  return undefined
}

/** Makes each path relative to the app's folder, with no `..` and no slash at either end. */
function normalizePaths(paths: string[]): string[] {
  return [...new Set(paths.map((path) => posix.resolve('/', path).slice(1)))].slice(0, MAX_PATHS)
}
