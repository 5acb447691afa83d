import { dirname, extname, join, relative } from 'node:path'
import type { FS } from 'liquidjs'
import type { RequestContext } from '../../context.js'
import { FileCache } from '../../disk/file-cache.js'
import { realPath } from '../../disk/paths.js'
import { locate } from '../../routing/locate.js'
import type { Entry } from '../../routing/target.js'
import { readSource, type SourceFile } from '../source.js'

const MAX_CACHED_CHARACTERS = 16 * 1024 * 1024
const BOOKKEEPING_CHARACTERS = 512

const texts = new FileCache<string>(MAX_CACHED_CHARACTERS, (text) => text.length + BOOKKEEPING_CHARACTERS)

export function cachedText(file: SourceFile): string {
  return texts.get(file.path, file.stats, () => readSource(file))
}

/** Gives a template access to the files below one folder, except for hidden files and programs. */
export class TemplateFolder {
  constructor(
    private readonly context: RequestContext,
    readonly root: Entry,
  ) {}

  /**
   * Resolves a file name in the template at `from`. A name that starts with `./` or `../` is relative to that
   * template, and any other name is relative to the root.
   */
  file(name: string, from: string | undefined): Entry {
    return this.#entry(this.#pathOf(name, from), 'static')
  }

  folder(name: string, from: string | undefined): Entry {
    return this.#entry(this.#pathOf(name, from), 'folder')
  }

  /** Whether the entry is still inside the root after its symlinks are resolved. */
  holds({ path }: Entry): boolean {
    return isWithin(realPath(this.root.path), realPath(path))
  }

  /** The file system that Liquid uses for includes and layouts. Their names may leave out `.html`. */
  forLiquid(): FS {
    const read = (path: string): string => cachedText(this.#entry(path, 'static'))
    return {
      sep: '/',
      dirname,
      resolve: (folder, name) => join(folder, extname(name) ? name : `${name}.html`),
      // Claim that every file exists, because the error from `read` is clearer than Liquid's.
      exists: async () => true,
      existsSync: () => true,
      readFile: async (path) => read(path),
      readFileSync: read,
    }
  }

  #pathOf(name: string, from: string | undefined): string {
    return join(from && /^\.\.?(?:\/|$)/.test(name) ? dirname(from) : this.root.path, name)
  }

  #entry(path: string, kind: 'static' | 'folder'): Entry {
    const { context, root } = this
    const name = relative(root.path, path)
    const outside = new Error(`${name} is outside the templates' root`)
    if (!isWithin(root.path, path) || name.includes('\0')) throw outside
    context.dependOn(path)
    const entry = locate(context.site.files, context.disk, root, kind === 'folder' ? `${name}/` : name)
    if (entry?.kind !== kind) {
      const what = kind === 'folder' ? 'folder' : 'file'
      throw new Error(
        `There is no ${what} ${name} that a template may read. Hidden files and programs are left out`,
      )
    }
    if (!this.holds(entry)) throw outside
    return entry
  }
}

function isWithin(folder: string, path: string): boolean {
  return `${path}/`.startsWith(join(folder, '/'))
}
