import { basename, dirname } from 'node:path'
import type { RequestContext, Site } from '../../context.js'
import { Snapshot, statNow } from '../../disk/snapshot.js'
import { handlerOf } from '../../handlers/table.js'
import { WatchGlob } from '../../process/sources/watch-glob.js'
import { type Lookup, resolve } from '../../routing/resolve.js'
import type { Entry } from '../../routing/target.js'
import { ASSET_EXTENSIONS, hasAssetExtension } from './assets.js'
import { projectAround, projectFiles, type RelatedFiles } from './project-files.js'
import type { Change } from './write-tracker.js'

/** Files that a program may read to render a page. Data formats are left out, because programs also write those. */
const TEMPLATE_EXTENSIONS =
  'php,phtml,inc,html,htm,twig,tpl,tmpl,latte,jinja,jinja2,j2,ejs,pug,hbs,mustache,njk,erb,md'
const SAMPLED_NAMES = 500

/** A page that a browser was sent, and the files that it was made from. */
export class Page {
  readonly hostname: string
  readonly #file: Entry | undefined
  readonly #lookup: Lookup
  readonly #config: object
  readonly #outcome: string
  readonly #sources: string[]

  constructor(
    context: RequestContext,
    readonly askedAt: number,
  ) {
    const { file, site } = context
    this.hostname = context.request.hostname
    this.#file = file
    this.#lookup = context.lookup
    this.#config = site.config
    this.#outcome = this.#outcomeIn(site).text
    const ofFile =
      file && file.kind !== 'hidden'
        ? [file.path, ...(handlerOf(file, site).sourcesOf?.(file, site) ?? [])]
        : []
    // An app's folder changes whenever the app writes data there.
    const folder = file?.kind === 'app' ? file.path : undefined
    this.#sources = [...new Set([...ofFile, ...(context.sources ?? [])])].filter((path) => path !== folder)
  }

  /** The existing files and folders to watch for this page. */
  pathsIn(site: Site): string[] {
    const paths = [
      ...this.#sources,
      ...this.#outcomeIn(site).folders,
      ...(this.#relatedFiles()?.folders ?? []),
    ]
    return paths.filter((path) => statNow(path))
  }

  /** Describes a change in the config or routing that would give the page's URL a different answer, if there is one. */
  rerouting(site: Site): string | undefined {
    if (site.config !== this.#config) return 'the config'
    return this.#outcomeIn(site).text === this.#outcome ? undefined : 'what answers its URL'
  }

  changes(): Change[] {
    const paths = new Set([...this.#sources, ...(this.#relatedFiles()?.files ?? [])])
    return [...paths].flatMap((path) => {
      const at = statNow(path)?.ctimeMs ?? 0
      return at > this.askedAt ? { path, at, role: this.#roleOf(path) } : []
    })
  }

  #roleOf(path: string): Change['role'] {
    if (this.#sources.includes(path)) return 'source'
    return hasAssetExtension(path) ? { asset: encodeURI(basename(path)) } : 'template'
  }

  /**
   * Guesses which files a program reads, since we cannot observe that. For a script this includes assets, which it
   * may serve at any URL.
   */
  #relatedFiles(): RelatedFiles | undefined {
    const file = this.#file
    if (!file || file.kind === 'app' || file.kind === 'static') return undefined
    const project = file.kind === 'page' && projectAround(file)
    if (project) return projectFiles(project, TEMPLATE_EXTENSIONS.split(','))
    return file.kind === 'page'
      ? new WatchGlob(file.root, `**/*.{${TEMPLATE_EXTENSIONS}}`)
      : new WatchGlob(dirname(file.path), `**/*.{${TEMPLATE_EXTENSIONS},${ASSET_EXTENSIONS}}`)
  }

  /**
   * Describes the target of the page's URL as text that can be compared. For a listing, it includes the names in the
   * folder.
   */
  #outcomeIn({ files }: Site): { text: string; folders: string[] } {
    try {
      const disk = new Snapshot()
      const { target } = resolve(files, disk, this.#lookup)
      if (target.type === 'file' || target.type === 'tie') {
        const paths = (target.type === 'file' ? [target.file] : target.files).map(({ path }) => path)
        return { text: String(paths), folders: paths.map(dirname) }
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
