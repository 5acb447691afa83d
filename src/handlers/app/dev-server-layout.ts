import { join, posix, relative } from 'node:path'
import type { AppSettings } from '../../config/schema/app-settings.js'
import { FileCache } from '../../disk/file-cache.js'
import { decodeText, readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import type { DevServerLayout } from '../../routing/app-files.js'
import type { Place, StartCommand } from './kinds/kind.js'
import { serversOfProject } from './port-choice.js'
import { unwrap } from './shell-line.js'
import { type Tool, toolOf } from './tools.js'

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
  place: Place,
  { start, settings }: { start?: StartCommand; settings?: AppSettings },
): DevServerLayout | undefined {
  const words = settings?.command ? unwrap(settings.command) : (start?.words ?? [])
  const own = layoutOf(place, words, settings?.command ? toolOf(words) : start?.tool)
  // The first server gets the requests, unless `port` selects another.
  const servers = serversOfProject(place, { start, settings })?.all.slice(0, settings?.port ? undefined : 1)
  const layouts = (servers ?? []).flatMap((server): DevServerLayout | [] => {
    const path = relative(place.folder, server.folder)
    const layout = layoutOf({ ...place, folder: server.folder }, server.words, server.tool)
    if (!path) return layout ?? []
    const { roots = [''], aliased = [], bases = [] } = layout ?? {}
    const inApp = (paths: string[]): string[] => paths.map((inner) => posix.join(path, inner))
    return { servers: [path], roots: inApp(roots), aliased: inApp(aliased), bases }
  })
  if (layouts.length === 0) return own
  const all = (key: keyof DevServerLayout): string[] => [
    ...new Set([own, ...layouts].flatMap((layout) => layout?.[key] ?? [])),
  ]
  return { servers: all('servers'), roots: all('roots'), aliased: all('aliased'), bases: all('bases') }
}

function layoutOf(
  { disk, folder, production }: Place,
  words: readonly string[],
  tool: Tool | undefined,
): DevServerLayout | undefined {
  const isDevServer = tool?.role === 'dev-server'
  if (!isDevServer && production) return undefined
  const config = viteConfigIn(disk, folder)
  if (!isDevServer && config === undefined) return undefined

  const written = [...(config ?? '').matchAll(SETTING)]
  const valuesOf = (key: string): string[] =>
    written.flatMap(([, name, value = '']) => (name === key ? value : []))
  const roots = normalizePaths(['', ...valuesOf('root'), ...words.slice(1).filter((word) => word[0] !== '-')])
  const inRoots = ['', ...PUBLIC_FOLDERS, ...(tool?.contentFolders ?? []), ...valuesOf('publicDir')]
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
