import { readdirSync, type Stats } from 'node:fs'
import { basename, relative } from 'node:path'
import type { Config } from '../config/schema/schema.js'
import { FileCache } from '../disk/file-cache.js'
import { isUnlistable, readSomeNames } from '../disk/folder.js'
import { folded, otherForms } from '../disk/name-forms.js'
import { mayFollowLink } from '../disk/ownership.js'
import type { Snapshot } from '../disk/snapshot.js'
import { Failure } from '../failure.js'
import { Classifier } from './kinds/classify.js'
import { Hiding } from './kinds/hiding.js'
import { PYTHON_MARKERS, privateBeside } from './kinds/private-names.js'
import { RunList } from './kinds/run-list.js'
import { MaintenanceScripts } from './php-projects/maintenance-scripts.js'
import { Projects } from './php-projects/projects.js'
import { SaveTracker } from './save-tracker.js'
import { groupByStem, type Stems } from './stems.js'
import type { Entry, FileKind } from './target.js'

export const HTACCESS = '.htaccess'

const MAX_KINDS = 50_000
const MAX_LISTED_NAMES = 200_000

interface Classification {
  kind: FileKind | 'unknown'
  name: string
  /**
   * It is hidden if its folder contains one of these names. They can appear or disappear while the file itself is
   * unchanged.
   */
  hiddenBeside?: readonly string[]
}

/** Looks up the files below a root, and classifies each as static, a program, hidden and so on. */
export class Files {
  readonly saves = new SaveTracker()
  readonly projects: Projects
  /** The hosts whose subdomains name what is in the root: those of this site, if it is one of many, and `localhost`. */
  readonly parentHosts: readonly string[]
  readonly #root: string
  readonly hiding: Hiding
  readonly classifier: Classifier
  readonly runList: RunList
  readonly #maintenanceScripts: MaintenanceScripts
  readonly #kinds = new FileCache<Classification>(MAX_KINDS)
  readonly #marks = new FileCache<boolean>(MAX_KINDS)
  readonly #htaccessMarks = new FileCache<boolean>(MAX_KINDS)
  readonly #listings = new FileCache<Stems>(MAX_LISTED_NAMES, (listing) => listing.size + 1)
  readonly #storedNames = new FileCache<Set<string>>(MAX_LISTED_NAMES, (names) => names.size + 1)

  constructor(
    config: Pick<Config, 'root' | 'hide' | 'static' | 'scripts' | 'run'> & {
      php?: Pick<Config['php'], 'expose'>
      production?: boolean
      asSite?: { hosts: readonly string[] }
    },
    ownFiles: readonly string[],
    readonly pageExtensions: readonly string[],
  ) {
    this.#root = config.root
    // On a public site, www.example.com must stay the site itself, even if it has a folder called www.
    const siteHosts = (config.asSite?.hosts ?? []).filter(
      (host) => !config.production || host.endsWith('.localhost'),
    )
    this.parentHosts = [...siteHosts, 'localhost']
    this.hiding = new Hiding(config, ownFiles)
    this.classifier = new Classifier(config, this.hiding, pageExtensions)
    this.runList = new RunList(config.run)
    this.#maintenanceScripts = new MaintenanceScripts(config)
    this.projects = new Projects(this, config.php?.expose ?? [])
  }

  /**
   * The entry for the root, or for a folder that a rule serves instead. If that folder is inside the root, the names
   * of its files stay relative to the root.
   */
  rootEntry(disk: Snapshot, path = this.#root): Entry {
    const stats = disk.stat(path)
    if (!stats?.isDirectory()) throw new Failure('not-found', `There is no folder ${path}.`)
    const isInside = path.startsWith(`${this.#root}/`)
    const name = isInside ? relative(this.#root, path) : ''
    return { path, name, stats, kind: 'folder', root: isInside ? this.#root : path }
  }

  /** Looks up `ownName` in `folder`. Pipes, devices and symlinks that may not be followed count as hidden. */
  child(disk: Snapshot, folder: Entry, ownName: string): Entry | undefined {
    const path = pathIn(folder, ownName)
    const link = disk.lstat(path)
    if (!link) {
      const stored = otherForms(ownName).find((form) => disk.lstat(pathIn(folder, form)))
      return stored === undefined ? undefined : this.child(disk, folder, stored)
    }
    const { root } = folder
    const stats = link.isSymbolicLink() ? mayFollowLink(path) && disk.stat(path) : link
    if (!stats) return { path, name: nameIn(folder, ownName), stats: link, kind: 'hidden', root }

    // The same file can be below two roots, and is classified separately for each.
    const key = root === this.#root && folder.kind === 'folder' ? path : `${root}\0${folder.kind}\0${path}`
    const { kind, name, hiddenBeside } = this.#kinds.get(key, stats, () =>
      this.#identify(disk, folder, ownName, link, stats),
    )
    // Do not cache the result for a file that could not be read.
    if (kind === 'unknown') this.#kinds.forget(key)
    const isHidden = kind === 'unknown' || (hiddenBeside && this.#isMarked(disk, folder, hiddenBeside))
    const entry: Entry = {
      path: name.endsWith(ownName) ? path : pathIn(folder, basename(name)),
      name,
      stats,
      kind: isHidden ? 'hidden' : kind,
      root,
    }
    const withheld = this.#reasonToWithhold(disk, entry)
    return withheld ? { ...entry, kind: 'hidden', withheld } : entry
  }

  /** Creating or deleting the file changes its folder's stats, so the result is cached until the folder changes. */
  hasHtaccess(disk: Snapshot, { path, stats }: Entry): boolean {
    return this.#htaccessMarks.get(path, stats, () => holdsAny(disk, path, [HTACCESS]))
  }

  /** The names in `folder` that are `stem` plus an extension. */
  namesWithStem(folder: Entry, stem: string): string[] | undefined {
    const listing = this.#listing(folder)
    return listing.get(stem) ?? listing.get(otherForms(stem).find((form) => listing.has(form)) ?? stem)
  }

  /** At most `count` names in `folder`, including hidden ones. A huge folder costs no more than a small one. */
  sampleNames(folder: Entry, count: number): string[] {
    return readSomeNames(folder.path, count).sort()
  }

  #identify(disk: Snapshot, folder: Entry, ownName: string, link: Stats, stats: Stats): Classification {
    const path = pathIn(folder, ownName)
    const storedName = this.#storedName(disk, folder, ownName, link)
    const name = nameIn(folder, storedName ?? ownName)
    const isEnvironment = stats.isDirectory() && holdsAny(disk, path, PYTHON_MARKERS)
    if (storedName === undefined || this.hiding.hides(name, folder.kind === 'hidden', isEnvironment))
      return { kind: 'hidden', name }
    const neighbours = privateBeside(folded(storedName))
    const hiddenBeside = neighbours && this.hiding.hides(name, false, true) ? neighbours : undefined
    if (stats.isDirectory()) return { kind: 'folder', name, hiddenBeside }
    return {
      kind: stats.isFile() ? this.classifier.kindOf(path, name, stats) : 'hidden',
      name,
      hiddenBeside,
    }
  }

  #reasonToWithhold(disk: Snapshot, entry: Entry): Entry['withheld'] {
    if (entry.kind === 'folder' || entry.kind === 'static' || entry.kind === 'hidden') return undefined
    if (!this.runList.allowsFile(entry.name)) return 'not-listed'
    return this.#maintenanceScripts.includes(disk, entry) ? 'maintenance-script' : undefined
  }

  #isMarked(disk: Snapshot, { path, stats }: Entry, markers: readonly string[]): boolean {
    return this.#marks.get(`${path}\0${markers[0]}`, stats, () => holdsAny(disk, path, markers))
  }

  /**
   * Returns the name as it is stored. A file system that ignores case or Unicode form accepts many spellings, but
   * access rules must see only one. Returns undefined if the file system matched the name by a rule that we do not
   * know.
   */
  #storedName(disk: Snapshot, folder: Entry, ownName: string, link: Stats): string | undefined {
    const spellings = [
      ownName.toUpperCase(),
      ownName.toLowerCase(),
      ownName.normalize('NFD'),
      ownName.normalize(),
    ]
    const other = spellings.find((spelling) => spelling !== ownName)
    if (other === undefined || disk.lstat(pathIn(folder, other))?.ino !== link.ino) return ownName
    const names = this.#storedNames.get(folder.path, folder.stats, () => new Set(readNames(folder)))
    if (names.size === 0 || names.has(ownName)) return ownName
    const wanted = folded(ownName)
    return [...names].find((name) => folded(name) === wanted)
  }

  #listing(folder: Entry): Stems {
    return this.#listings.get(folder.path, folder.stats, (previous) => {
      // A program that has just vanished stays listed, in case it is only being saved.
      const programs = [...(previous?.values() ?? [])]
        .flat()
        .filter((name) => this.saves.knows(pathIn(folder, name)))
      const names = readNames(folder)
      return groupByStem(programs.length > 0 ? new Set([...names, ...programs]) : names)
    })
  }
}

export function pathIn(folder: Entry, ownName: string): string {
  return folder.path === '/' ? `/${ownName}` : `${folder.path}/${ownName}`
}

function holdsAny(disk: Snapshot, folder: string, names: readonly string[]): boolean {
  return names.some((name) => disk.lstat(`${folder}/${name}`))
}

function nameIn(folder: Entry, ownName: string): string {
  return folder.name ? `${folder.name}/${ownName}` : ownName
}

function readNames(folder: Entry): string[] {
  try {
    return readdirSync(folder.path)
  } catch (error) {
    if (isUnlistable(error)) return []
    throw error
  }
}
