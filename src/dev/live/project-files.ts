import { basename, dirname, extname, join } from 'node:path'
import { readSomeNames } from '../../disk/folder.js'
import { statNow } from '../../disk/snapshot.js'
import { MANIFEST } from '../../routing/php-projects/composer.js'
import { DOCUMENT_ROOTS } from '../../routing/php-projects/projects.js'
import type { Entry } from '../../routing/target.js'

const MAX_ENTRIES = 10_000
/** Keeps one large folder, such as uploads, from using up MAX_ENTRIES. */
const MAX_NAMES_A_FOLDER = 1000

/** Where frameworks keep routes, services and translations. */
const SETTINGS_EXTENSIONS = ['yaml', 'yml', 'neon', 'xlf']
const DOTENV = /^\.env(?:\.\w+)*$/
const FOREIGN = /^\.|^(?:node_modules|vendor)$/
/** Top-level folders for caches, logs and uploads. A deeper folder named Cache usually holds code. */
const WRITTEN = /^(?:var|storage|cache|logs?|te?mp|runtime|writable|(?:app|bootstrap|data)\/(?:cache|logs))$/

export interface RelatedFiles {
  files: Iterable<string>
  folders: string[]
}

/** Finds the PHP project whose document root contains a page. With `rouse public`, the project is the root's parent. */
export function projectAround({ path, root }: Entry): string | undefined {
  for (let folder = dirname(path); folder.length >= root.length && folder !== '/'; folder = dirname(folder)) {
    const parent = dirname(folder)
    if (DOCUMENT_ROOTS.includes(basename(folder)) && statNow(join(parent, MANIFEST))) return parent
  }
  return undefined
}

/** A project's settings, and its files with one of the extensions, the shallowest first. */
export function projectFiles(project: string, extensions: readonly string[]): RelatedFiles {
  const wanted = new Set([...extensions, ...SETTINGS_EXTENSIONS])
  const files: string[] = []
  const folders = ['']
  let entriesLeft = MAX_ENTRIES
  for (const folder of folders) {
    if (entriesLeft <= 0) break
    for (const ownName of readSomeNames(join(project, folder), MAX_NAMES_A_FOLDER)) {
      entriesLeft--
      const name = join(folder, ownName)
      const isWanted = DOTENV.test(name) || (ownName[0] !== '.' && wanted.has(extname(ownName).slice(1)))
      if (isWanted) files.push(join(project, name))
      else if (!FOREIGN.test(ownName) && !WRITTEN.test(name) && statNow(join(project, name))?.isDirectory())
        folders.push(name)
    }
  }
  return { files, folders: folders.map((name) => join(project, name)) }
}
