import type { Entry, Target, Via } from './target.js'

const FOLDER_PAGES = ['index.md', 'README.md', 'readme.md', 'Readme.md']
const MODULE_EXTENSIONS = ['.ts', '.tsx', '.jsx']

/** The fallbacks that may answer when no file or program matches the URL. */
export interface Fallbacks {
  /** A Markdown file, as a page. */
  markdown: boolean
  /** The source of a module that a browser imports without its extension, or with `.js`. */
  module: boolean
  /** The nearest `index.html`. */
  spa: boolean
  /** A directory listing, which takes priority over Markdown pages and `spa`. */
  browse: boolean
}

/** Where the search for a URL ended. */
interface Place {
  /** The folders of the path, starting with the site's root. */
  folders: Entry[]
  /** The folder that would hold the last segment, `name`. None if the URL ends in a slash. */
  parent: Entry | undefined
  name: string
  depth: number
}

export function fallBack(
  miss: Extract<Target, { type: 'missing' | 'folder' }>,
  { folders, parent, name, depth }: Place,
  allowed: Fallbacks,
  child: (folder: Entry, name: string) => Entry | undefined,
): Target {
  const { documentRoot, folder } = miss
  const first = (places: Entry[], names: string[]): Entry | undefined =>
    places
      .flatMap((place) => names.map((each) => child(place, each)))
      .find((entry) => entry?.kind === 'static')
  const hit = (via: Via, file: Entry | undefined): Target | undefined =>
    file && { type: 'file', file, via, depth, documentRoot }

  if (allowed.module) {
    const source = parent && hit('module', first([parent], sourcesOf(name)))
    if (source) return source
    const index = miss.type === 'folder' && hit('module', first([folder], sourcesOf('index')))
    // The trailing slash makes the browser resolve the index's relative imports inside its folder.
    if (index) return parent ? { type: 'add-slash', folder, documentRoot } : index
  }

  const readme = miss.type === 'folder' && allowed.markdown ? first([folder], FOLDER_PAGES) : undefined
  if (miss.type === 'folder' && allowed.browse) return { ...miss, readme }
  const named = parent && hit('markdown', first([parent], allowed.markdown ? [`${name}.md`] : []))
  if (named) return named
  if (readme && parent) return { type: 'add-slash', folder, documentRoot }
  return (
    hit('markdown', readme) ??
    hit('spa', first(allowed.spa ? folders.toReversed() : [], ['index.html'])) ??
    miss
  )
}

/** The source files that TypeScript would try for an import of `name`. */
function sourcesOf(name: string): string[] {
  const stem = name.replace(/\.js$/, '')
  return MODULE_EXTENSIONS.map((extension) => stem + extension)
}
