import { dirname } from 'node:path'
import { Snapshot, statNow } from '../../disk/snapshot.js'
import { WatchGlob } from '../../process/watch-glob.js'
import { type Lookup, resolve } from '../../routing/resolve.js'
import type { Entry } from '../../routing/target.js'
import type { SiteContext, Visit } from '../../rules/visit.js'

/** What a program may read while it renders. Data formats are left out: programs write those. */
const TEMPLATES =
  '**/*.{php,phtml,inc,html,htm,twig,tpl,tmpl,latte,jinja,jinja2,j2,ejs,pug,hbs,mustache,njk,erb,md}'
const SAMPLED_NAMES = 50

export interface Change {
  /** The file's path, or what else has changed. */
  what: string
  /** Whether it is the page's own code, which only a person changes. */
  isSource: boolean
  at: number
}

/** A page that a browser has open, and the files that it was made from. */
export class Page {
  readonly #file: Entry | undefined
  readonly #lookup: Lookup
  readonly #config: object
  readonly #outcome: string
  readonly #sources: Set<string>
  /** When each file was last seen to change. Others count from when the page was asked for. */
  readonly #seen = new Map<string, number>()
  #templates: WatchGlob | undefined

  constructor(
    visit: Visit,
    readonly askedAt: number,
  ) {
    const { file, site } = visit
    this.#file = file
    this.#lookup = visit.lookup
    this.#config = site.config
    this.#outcome = this.#outcomeIn(site).text
    this.#sources = new Set(file ? [file.path, ...site.supervisor.sourcesOf(file.path)] : [])
  }

  /** What a watcher can be pointed at. */
  pathsIn(site: SiteContext): string[] {
    const file = this.#file
    if (file && file.kind !== 'static')
      this.#templates ??= new WatchGlob(file.kind === 'php' ? file.root : dirname(file.path), TEMPLATES)
    const paths = [...this.#sources, ...this.#outcomeIn(site).folders, ...(this.#templates?.folders ?? [])]
    return paths.filter((path) => statNow(path))
  }

  /** What has changed since the last call. */
  changes(site: SiteContext): Change[] {
    const now = Date.now()
    if (site.config !== this.#config) return [{ what: 'the config', isSource: true, at: now }]
    if (this.#outcomeIn(site).text !== this.#outcome)
      return [{ what: 'what answers its URL', isSource: false, at: now }]
    const added = this.#templates?.newFile(new Snapshot())
    if (added) this.#templates?.files.add(added)
    return [...new Set([...this.#sources, ...(this.#templates?.files ?? [])])].flatMap((path) => {
      const at = statNow(path)?.ctimeMs ?? 0
      if (at <= (this.#seen.get(path) ?? this.askedAt)) return []
      this.#seen.set(path, at)
      return { what: path, isSource: this.#sources.has(path), at }
    })
  }

  /** Where the page's URL leads, as text to compare. A listing or a 404 page also shows what is in its folder. */
  #outcomeIn({ files }: SiteContext): { text: string; folders: string[] } {
    try {
      const disk = new Snapshot()
      const { target } = resolve(files, disk, this.#lookup)
      if (target.type === 'file') return { text: target.file.path, folders: [] }
      if (target.type === 'tie')
        return {
          text: String(target.files.map(({ path }) => path)),
          folders: target.files.map(({ path }) => dirname(path)),
        }
      const { folder } = target
      const names = target.type === 'folder' ? files.sampleNames(folder, SAMPLED_NAMES) : []
      const visible = names.filter((name) => files.child(disk, folder, name)?.kind !== 'hidden')
      return { text: `${target.type} ${visible}`, folders: [folder.path] }
    } catch {
      return { text: 'no root', folders: [] }
    }
  }
}
