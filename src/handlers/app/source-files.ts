import { join } from 'node:path'
import { readSomeNames } from '../../disk/folder.js'
import { statNow } from '../../disk/snapshot.js'
import { addImports, languageOf } from '../../process/sources/imports.js'
import { addVirtualenvs } from '../../process/sources/script-sources.js'
import type { Sources } from '../../process/sources/sources.js'
import { MARKUP } from '../../process/sources/templates.js'
import { PYTHON_MARKERS } from '../../routing/kinds/private-names.js'
import type { StartCommand } from './kinds/kind.js'
import { MANIFEST_NAMES } from './kinds/table.js'
import { LOCK_FILES } from './toolchain/package-manager.js'

const MAX_TOP_NAMES = 200
/** Data formats such as JSON are left out, because programs write to those as they run. */
const CODE = 'ts,mts,cts,tsx,jsx,py,rb,ru,go,rs,java,kt,cs,ex,exs,lua,pl,sh'
const JAVASCRIPT = 'js,mjs,cjs'
const IS_CODE = new RegExp(`\\.(?:${`${CODE},${JAVASCRIPT}`.replaceAll(',', '|')})$`)
const TEMPLATE_FOLDERS = ['views', 'templates']
/** Folders of dependencies, build output, and files that are read again for each request. */
const NOT_SOURCE =
  /^(?:\..*|node_modules|vendor|__pycache__|dist|_?build|out|target|obj|coverage|tmp|logs?|storage|uploads|media|public|static)$/
/** Installing dependencies changes one of these files. */
const DEPENDENCIES = [
  ...Object.keys(LOCK_FILES),
  'node_modules/.package-lock.json',
  'Gemfile.lock',
  'uv.lock',
]

/** Adds the project's manifests, lock files and virtualenvs. */
export function addManifests(sources: Sources, folder: string): void {
  for (const name of [...MANIFEST_NAMES, ...DEPENDENCIES]) sources.add(join(folder, name))
  addVirtualenvs(sources, folder)
}

/** Adds a project's code and templates. Returns false if there is too much for all of it to be watched. */
export function addCode(sources: Sources, folder: string, start?: StartCommand): boolean {
  // JavaScript that the start command compiles must not count as a change, or each start would trigger another.
  const compiles = start?.hasEarlierSteps && statNow(join(folder, 'tsconfig.json'))
  const code = `*.{${compiles ? CODE : `${CODE},${JAVASCRIPT}`}}`
  const names = readSomeNames(folder, MAX_TOP_NAMES + 1).sort()
  const isFullyWatched = [
    names.length <= MAX_TOP_NAMES,
    sources.addGlob(folder, code),
    ...names
      .filter((name) => holdsSource(folder, name))
      .map((name) => {
        const within = TEMPLATE_FOLDERS.includes(name) ? '' : `{${TEMPLATE_FOLDERS}}/**/`
        return sources.addGlob(join(folder, name), `**/{${code},${within}*.{${MARKUP}}}`)
      }),
  ]
  if (!start?.hasEarlierSteps) addEntry(sources, folder, start?.words ?? [])
  return isFullyWatched.every(Boolean)
}

/** When the newest code file was saved, as a Unix time in milliseconds. Templates do not count. */
export function codeSavedAt({ files }: Sources): number {
  return Math.max(0, ...files.filter((path) => IS_CODE.test(path)).map((path) => statNow(path)?.ctimeMs ?? 0))
}

function holdsSource(folder: string, name: string): boolean {
  if (NOT_SOURCE.test(name) || !statNow(join(folder, name))?.isDirectory()) return false
  return !PYTHON_MARKERS.some((marker) => statNow(join(folder, name, marker)))
}

/**
 * Adds the entry file and its imports. The globs miss it if it has no extension or is in `dist/`, and miss imports
 * from outside the folder.
 */
function addEntry(sources: Sources, folder: string, words: readonly string[]): void {
  for (const path of words.slice(1).map((word) => join(folder, word))) {
    const language = statNow(path)?.isFile() && languageOf(path)
    if (!language) continue
    sources.add(path)
    addImports(sources, path, language)
  }
}
