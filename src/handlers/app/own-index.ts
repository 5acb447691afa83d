import { FileCache } from '../../disk/file-cache.js'
import { decodeText, readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { errorCode } from '../../failure.js'
import type { Files } from '../../routing/files.js'
import { BACKEND_NAME } from '../../routing/kinds/classify.js'
import { locate } from '../../routing/locate.js'
import type { Entry } from '../../routing/target.js'

const MAX_READ_BYTES = 64 * 1024
const SCRIPT_TAG = /<script\b[^<>]{0,1000}>/gi
const COMPILED = /\.(?:[cm]?ts|[jt]sx|vue|svelte)$/
const IMPORT = /^(?:import|(?:import|export|\}).{0,500}\bfrom) ?['"]([^'"\n]+)['"](?! ?with)/gm
const NOT_A_MODULE = /\.(?:s?css|less|svg|png|json|[jt]sx|ts|vue|svelte)$/
const SHELL = /%PUBLIC_URL%|<%=|<div id=["'](?:root|app)["']><\/div>/

/** A page that Jekyll must build first. */
const FRONT_MATTER = /^---\r?\n/
/** `hugo server` writes its pages into public/, with this script and with links that need that server. */
const FROM_HUGO_SERVER = /<script src="[^"]*\/livereload\.js\?mindelay=/

const unbuilt = new FileCache<boolean>(1000)
const shells = new FileCache<boolean>(1000)
const pages = new FileCache<{ modules: string[]; hasImportMap: boolean }>(1000)
const imports = new FileCache<string[]>(1000)

/** Whether a folder has an index page that works without running an app. */
export function hasWorkingIndex(files: Files, disk: Snapshot, folder: Entry): boolean {
  const candidates = [BACKEND_NAME, 'index', ...(files.namesWithStem(folder, 'index') ?? [])]
  const entries = candidates.flatMap((name) => files.child(disk, folder, name) ?? [])
  if (entries.some(({ kind }) => kind === 'executable' || kind === 'page' || kind === 'backend')) return true
  const page = files.child(disk, folder, 'index.html')
  return page?.kind === 'static' && !needsBundler(files, disk, folder, page)
}

/**
 * Whether `public/` has a working index for `name.localhost`. Some bundlers keep an empty HTML shell there, which
 * does not count.
 */
export function hasWorkingPublic(files: Files, disk: Snapshot, folder: Entry): boolean {
  const inner = folder.name === '' ? undefined : files.child(disk, folder, 'public')
  if (inner?.kind !== 'folder' || !hasWorkingIndex(files, disk, inner)) return false
  const page = files.child(disk, inner, 'index.html')
  return page?.kind !== 'static' || !shells.get(page.path, page.stats, () => SHELL.test(textOf(page)))
}

/** Whether the folder or its `public/` has a working index that is not just a site generator's input or preview. */
export function hasFinishedIndex(files: Files, disk: Snapshot, folder: Entry): boolean {
  const isUnbuilt = (path: string): boolean => {
    const page = locate(files, disk, folder, path)
    const test = (text: string): boolean => FRONT_MATTER.test(text) || FROM_HUGO_SERVER.test(text)
    return page?.kind === 'static' && unbuilt.get(page.path, page.stats, () => test(textOf(page)))
  }
  if (hasWorkingIndex(files, disk, folder) && !isUnbuilt('index.html')) return true
  return hasWorkingPublic(files, disk, folder) && !isUnbuilt('public/index.html')
}

/** Whether the page loads modules that a browser cannot run until a bundler has compiled them. */
function needsBundler(files: Files, disk: Snapshot, folder: Entry, page: Entry): boolean {
  const { modules, hasImportMap } = pages.get(page.path, page.stats, () => {
    const tags = textOf(page).match(SCRIPT_TAG) ?? []
    return {
      hasImportMap: tags.some((tag) => tag.includes('importmap')),
      modules: tags
        .filter((tag) => /type=["']?module/.test(tag))
        .flatMap((tag) => /\bsrc=["']?(?:\.?\/)?([^\s"'>?]+)/.exec(tag)?.[1] ?? []),
    }
  })
  return modules.some((path) => {
    if (COMPILED.test(path)) return true
    const module = path.includes('..') ? undefined : locate(files, disk, folder, path)
    if (!module) return false
    return imports
      .get(module.path, module.stats, () => [...textOf(module).matchAll(IMPORT)].map(([, name = '']) => name))
      .some((name) => NOT_A_MODULE.test(name) || (!hasImportMap && !/^(?:\.{0,2}\/|https?:)/.test(name)))
  })
}

function textOf({ path, stats }: Entry): string {
  try {
    return decodeText(readStart(path, Math.min(stats.size, MAX_READ_BYTES)))
  } catch (error) {
    if (errorCode(error) === 'EACCES') return ''
    throw error
  }
}
