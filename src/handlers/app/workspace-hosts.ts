import { posix } from 'node:path'
import type { Snapshot } from '../../disk/snapshot.js'
import type { PackageFinder } from '../../routing/apps.js'
import type { Files } from '../../routing/files.js'
import { walk } from '../../routing/locate.js'
import type { Entry } from '../../routing/target.js'
import { packagesOf } from './packages.js'

/** What the app detector knows about the folders of a workspace. */
interface Judge {
  isApp(files: Files, disk: Snapshot, folder: Entry): boolean
  /** Whether the workspace answers by itself, so that its subdomains are its own. */
  keepsSubdomains(files: Files, disk: Snapshot, workspace: Entry): boolean
}

/** Gives a host name to each package of a workspace that is an app. The workspace is the root or directly inside it. */
export class WorkspaceHosts implements PackageFinder {
  constructor(private readonly judge: Judge) {}

  packageNamed(files: Files, disk: Snapshot, workspace: Entry, label: string): Entry[] | undefined {
    const paths = packagesOf(disk, workspace.path).filter((path) => labelsOf(path).includes(label))
    if (paths.length === 0 || this.judge.keepsSubdomains(files, disk, workspace)) return undefined
    for (const path of paths) {
      const segments = path.split('/')
      const { entry, isEnd } = walk(files, disk, workspace, segments)
      if (isEnd && entry.kind === 'folder' && this.judge.isApp(files, disk, entry))
        return segments.map((_, last) => walk(files, disk, workspace, segments.slice(0, last + 1)).entry)
    }
    return undefined
  }

  packageHostNames(files: Files, disk: Snapshot, name: string): string[] {
    return this.#placesOf(files, disk, name).flatMap(({ workspace, path }) =>
      labelsOf(path)
        .filter((label) => this.packageNamed(files, disk, workspace, label)?.at(-1)?.name === name)
        .map((label) => (workspace.name ? `${label}.${workspace.name.toLowerCase()}` : label)),
    )
  }

  /** Whether the folder is a package of a workspace whose packages may have hosts. */
  includes(files: Files, disk: Snapshot, { name }: Entry): boolean {
    return this.#placesOf(files, disk, name).some(
      ({ workspace }) => !this.judge.keepsSubdomains(files, disk, workspace),
    )
  }

  /** The workspaces that list a folder, each with the folder's path in it. */
  #placesOf(files: Files, disk: Snapshot, name: string): { workspace: Entry; path: string }[] {
    const [first = '', ...rest] = name.split('/')
    const root = files.rootEntry(disk)
    const top = rest.length > 0 ? files.child(disk, root, first) : undefined
    return [
      { workspace: root, path: name },
      ...(top?.kind === 'folder' ? [{ workspace: top, path: rest.join('/') }] : []),
    ].filter(({ workspace, path }) => packagesOf(disk, workspace.path).includes(path))
  }
}

/** `apps/web` is `web`, and also `apps-web`, in case another folder has taken the short name. */
function labelsOf(path: string): string[] {
  const labels = [posix.basename(path), path].map((name) => name.toLowerCase().replace(/[^\w-]+/g, '-'))
  return [...new Set(labels)]
}
