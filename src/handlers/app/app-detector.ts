import { posix } from 'node:path'
import type { AppSettings } from '../../config/schema/app-settings.js'
import type { Config } from '../../config/schema/schema.js'
import { FileCache } from '../../disk/file-cache.js'
import { fileGlobs, type PathTest } from '../../disk/glob.js'
import { mayFollowLink } from '../../disk/ownership.js'
import { realPath } from '../../disk/paths.js'
import { decodeText, readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { toFailure } from '../../failure.js'
import type { DevServerLayout } from '../../routing/app-files.js'
import type { AppFinder } from '../../routing/apps.js'
import { type Files, pathIn } from '../../routing/files.js'
import type { Entry } from '../../routing/target.js'
import { devServerLayout } from './dev-server-layout.js'
import { isInstalled } from './installed.js'
import { inferStart } from './kinds/infer.js'
import type { StartCommand } from './kinds/kind.js'
import { onlyStartsRouse } from './kinds/node.js'
import { kindOf, MANIFEST_NAMES } from './kinds/table.js'
import { hasFinishedIndex, hasWorkingIndex, hasWorkingPublic } from './own-index.js'
import { WorkspaceHosts } from './workspace-hosts.js'

const MAX_FOLDERS = 50_000
const MAX_MANIFESTS = 5000
const MAX_MANIFEST_BYTES = 1024 * 1024
const THIRD_PARTY = /(?:^|\/)(?:node_modules|vendor)(?:\/|$)/i
const PHP_MARKERS = ['composer.json', 'index.php', 'public/index.php']
/**
 * Projects whose executables are management tools, which must not get URLs. A package.json or Procfile does not
 * count, because Rouse may be serving that site, with scripts in bin/.
 */
const WITH_OWN_TOOLS = ['manage.py', 'config.ru'] as const
const NO_MANIFESTS: readonly string[] = []

/** Holds an app's folder. If the app runs Rouse, that Rouse then knows not to start the same app again. */
export const APP_VARIABLE = 'ROUSE_APP'

/** A folder that is one program. */
export interface Project {
  /** Absent if none of its files says how it starts. */
  start: StartCommand | undefined
  /** Present if the config names it. */
  settings: AppSettings | undefined
}

/** Decides which folders are apps under one config. It reads files and starts nothing. */
export class AppDetector implements AppFinder {
  readonly packages = new WorkspaceHosts({
    isApp: (files, disk, folder) => this.appIn(files, disk, folder, false) !== undefined,
    keepsSubdomains: (files, disk, workspace) => this.#answersByItself(files, disk, workspace),
  })
  readonly #named: { glob: string; fits: PathTest; value: AppSettings | boolean }[]
  readonly #detectsAutomatically: boolean
  readonly #present = new FileCache<readonly string[]>(MAX_FOLDERS)
  readonly #starts = new FileCache<StartCommand | undefined>(MAX_MANIFESTS)
  #ownScript: string | undefined

  constructor(private readonly config: Config) {
    const { apps, production } = config
    this.#detectsAutomatically = apps !== false && !production
    this.#named = Object.entries(typeof apps === 'object' ? apps : {}).map(([written, value]) => {
      const glob = posix.join('.', written, '.')
      const fits = glob === '.' ? undefined : fileGlobs([`/${glob}`])
      return { glob, value, fits: (name) => (fits ? name !== '' && fits(name) : name === '') }
    })
  }

  appIn(files: Files, disk: Snapshot, folder: Entry, isAtTop: boolean): 'named' | 'recognised' | undefined {
    if (!isAtTop && this.#named.length === 0 && !this.#mayBePackage(files, disk, folder)) return undefined
    const project = this.projectIn(disk, folder)
    if (!project) return undefined
    const { start, settings } = project
    if (settings) {
      // A wildcard may also match folders that are not projects, and libraries.
      const isProject = start?.fallsBackToFiles
        ? start.isServer && !hasFinishedIndex(files, disk, folder)
        : start
      const isMeant = isProject || this.#isSingledOut(folder, settings)
      return isMeant && !this.#runsThisServer(folder) ? 'named' : undefined
    }
    if (!start?.isServer || !this.#mayBeApp(disk, folder)) return undefined
    if (!isAtTop && !this.#mayBePackage(files, disk, folder)) return undefined
    return worksWithoutApp(files, disk, folder, start) ? undefined : 'recognised'
  }

  fallsBackToFiles(disk: Snapshot, app: Entry): boolean {
    const { start, settings } = this.projectIn(disk, app) ?? {}
    if (start?.fallsBackToFiles) return !(settings && this.#isSingledOut(app, settings))
    // So do a workspace's package and a server behind other scripts. A dev server's files are useless until it compiles them.
    const isFoundIndirectly = start?.isIndirect === true || app.name.includes('/')
    return isFoundIndirectly && !settings && start?.tool?.role !== 'dev-server'
  }

  hasOwnTools(disk: Snapshot, folder: Entry): boolean {
    if (this.config.apps === false || this.#settingsOf(folder) === false) return false
    return WITH_OWN_TOOLS.some((manifest) => this.#read(disk, pathIn(folder, manifest), manifest))
  }

  devServerIn(disk: Snapshot, app: Entry): DevServerLayout | undefined {
    const project = this.projectIn(disk, app)
    return project && devServerLayout({ disk, folder: app.path, production: this.config.production }, project)
  }

  /** Returns a folder's start command and settings. Undefined if it has neither, or the config rules it out. */
  projectIn(disk: Snapshot, folder: Entry): Project | undefined {
    const settings = this.#named.length > 0 ? this.#settingsOf(folder) : undefined
    if (settings === false || (!settings && !this.#detectsAutomatically)) return undefined
    const start = this.#startOf(disk, folder, settings !== undefined)
    return start || settings ? { start, settings } : undefined
  }

  /** For a folder that is not an app: how it would start if the config named it. */
  nearly(disk: Snapshot, folder: Entry): StartCommand | undefined {
    const isSettled = this.config.apps === false || this.#settingsOf(folder) !== undefined
    if (isSettled || folder.root !== this.config.root) return undefined
    const start = this.#startOf(disk, folder)
    return start && this.#mayBeApp(disk, folder) ? start : undefined
  }

  #mayBePackage(files: Files, disk: Snapshot, folder: Entry): boolean {
    if (!this.#detectsAutomatically || folder.root !== this.config.root) return false
    return this.#manifestsIn(disk, folder).length > 0 && this.packages.includes(files, disk, folder)
  }

  /** Whether a workspace has an index or a server of its own, and does not just run the servers of its packages. */
  #answersByItself(files: Files, disk: Snapshot, workspace: Entry): boolean {
    if (hasWorkingIndex(files, disk, workspace)) return true
    if (!this.appIn(files, disk, workspace, true)) return false
    const { start, settings } = this.projectIn(disk, workspace) ?? {}
    if (start?.fallsBackToFiles && !settings) return false
    if (!start?.isIndirect || settings?.command) return true
    // A workspace that the config names is one app, unless its script only starts several others.
    return settings !== undefined && start.servers?.all.length === 1
  }

  /** Whether the config gives the folder's exact name or its command, and does not just match it with a wildcard. */
  #isSingledOut({ name }: Entry, { command }: AppSettings): boolean {
    return command !== undefined || this.#named.some(({ glob }) => glob === (name || '.'))
  }

  /** Merges the settings of every matching glob. A later glob overrides an earlier one, key by key. */
  #settingsOf({ name, root }: Entry): AppSettings | false | undefined {
    let settings: AppSettings | false | undefined
    if (root !== this.config.root || THIRD_PARTY.test(name)) return undefined
    for (const { fits, value } of this.#named) {
      if (!fits(name)) continue
      const [earlier, more]: AppSettings[] = [settings || {}, typeof value === 'object' ? value : {}]
      settings = value && { ...earlier, ...more, env: { ...earlier?.env, ...more?.env } }
    }
    return settings
  }

  #manifestsIn(disk: Snapshot, folder: Entry): readonly string[] {
    return this.#present.get(folder.path, folder.stats, () => {
      const names = MANIFEST_NAMES.filter((name) => disk.lstat(pathIn(folder, name)))
      return names.length > 0 ? names : NO_MANIFESTS
    })
  }

  /** A manifest's command comes first. If it is no server, it may only build the assets of one in another language. */
  #startOf(disk: Snapshot, folder: Entry, isNamed = false): StartCommand | undefined {
    const manifests = this.#manifestsIn(disk, folder)
    const declared = this.#declaredIn(disk, folder, manifests)
    if (declared?.manifest === 'Procfile.dev') {
      // The files of a project that is an app without its Procfile.dev have never been sent.
      const other = this.#declaredIn(disk, folder, manifests.slice(1))
      if (other && (other.isServer || isNamed) && !other.fallsBackToFiles)
        return { ...declared, fallsBackToFiles: false }
    }
    if (declared && (declared.isServer || isNamed)) return declared
    const inferred = inferStart(disk, folder)
    return inferred?.isServer ? inferred : (declared ?? inferred)
  }

  #declaredIn(disk: Snapshot, folder: Entry, manifests: readonly string[]): StartCommand | undefined {
    for (const manifest of manifests) {
      const start = this.#read(disk, pathIn(folder, manifest), manifest)
      const pack = (): StartCommand | undefined =>
        this.#read(disk, pathIn(folder, 'package.json'), 'package.json')
      if (!start || onlyStartsRouse(start, pack)) continue
      const place = { disk, folder: folder.path, production: this.config.production }
      return kindOf(manifest)?.follow?.(place, start) ?? start
    }
    return undefined
  }

  /**
   * Keeps the last good result while a manifest is half saved or invalid. Otherwise the folder would stop being an
   * app, and its source would be served as files.
   */
  #read(disk: Snapshot, path: string, manifest: string): StartCommand | undefined {
    const stats = disk.stat(path)
    if (!stats?.isFile() || (disk.lstat(path) !== stats && !mayFollowLink(path))) return undefined
    return this.#starts.get(path, stats, (previous) => {
      try {
        const text = decodeText(readStart(path, Math.min(stats.size, MAX_MANIFEST_BYTES)))
        const start = kindOf(manifest)?.read({ text, stats, production: this.config.production })
        return text === '' ? (previous ?? start) : start
      } catch (error) {
        if (toFailure(error).code === 'busy') throw error
        if (previous && !previous.fault) return previous
        return error instanceof SyntaxError ? { manifest, isServer: false, fault: error.message } : undefined
      }
    })
  }

  #mayBeApp(disk: Snapshot, folder: Entry): boolean {
    if (THIRD_PARTY.test(folder.name) || this.#runsThisServer(folder)) return false
    // In a PHP project, package.json only builds the assets.
    if (disk.lstat(`${folder.root}/composer.json`)) return false
    return !PHP_MARKERS.some((name) => disk.lstat(pathIn(folder, name)))
  }

  /** A project may run Rouse on its own folder, as a command or as a library. */
  #runsThisServer({ path }: Entry): boolean {
    this.#ownScript ??= realPath(process.argv[1] ?? '/')
    const runsFromIt = this.#ownScript.startsWith(`${path}/`) && !THIRD_PARTY.test(this.#ownScript)
    return runsFromIt || process.env[APP_VARIABLE] === path
  }
}

function worksWithoutApp(
  files: Files,
  disk: Snapshot,
  folder: Entry,
  { tool, words = [], fallsBackToFiles, servers }: StartCommand,
): boolean {
  if (fallsBackToFiles) return hasFinishedIndex(files, disk, folder)
  if (tool?.role !== 'dev-server' || servers?.hasSeveralCommands) return hasWorkingIndex(files, disk, folder)
  if (isInstalled(disk, servers?.all[0].folder ?? folder.path, `.bin/${words[0]}`)) return false
  return hasWorkingIndex(files, disk, folder) || hasWorkingPublic(files, disk, folder)
}

const byConfig = new WeakMap<Config, AppDetector>()

/** Routing and the app handler share one instance for each config, so they share its cache of manifests. */
export function appDetectorOf(config: Config): AppDetector {
  const detector = byConfig.get(config) ?? new AppDetector(config)
  byConfig.set(config, detector)
  return detector
}
