import { FileCache } from '../../../disk/file-cache.js'
import type { Snapshot } from '../../../disk/snapshot.js'
import { pathIn } from '../../../routing/files.js'
import type { Entry } from '../../../routing/target.js'
import type { InferredKind, StartCommand } from './kind.js'
import { areCurrent, ProjectFiles, unsettled, type Versions } from './project-files.js'
import { INFERRED_KINDS } from './table.js'

const MAX_FOLDERS = 50_000
/** Bounds the cache by the number of files that its conclusions were drawn from. */
const MAX_VERSIONS = 50_000
const NO_KINDS: readonly InferredKind[] = []

interface Conclusion {
  start?: StartCommand
  /** Absent while the files must be read again for each request. */
  versions?: Versions
}

const candidates = new FileCache<readonly InferredKind[]>(MAX_FOLDERS)
const conclusions = new FileCache<Conclusion>(MAX_VERSIONS, ({ versions }) => 1 + (versions?.size ?? 0))

/** Works out from its source how a project starts. The result is cached until a file that was read changes. */
export function inferStart(disk: Snapshot, folder: Entry): StartCommand | undefined {
  const kinds = candidates.get(folder.path, folder.stats, () => {
    const marked = INFERRED_KINDS.filter(({ markers }) =>
      markers.some((name) => disk.lstat(pathIn(folder, name))),
    )
    return marked.length > 0 ? marked : NO_KINDS
  })
  if (kinds.length === 0) return undefined
  const known = conclusions.get(folder.path, folder.stats, (previous) => ({ start: previous?.start }))
  if (known.versions && areCurrent(disk, known.versions)) return known.start

  const files = new ProjectFiles(disk, folder.path)
  const start = firstServer(kinds, files)
  const recent = unsettled(files.versions)
  // An editor may empty a file before it writes it. The folder must not stop being an app for that moment.
  const isHalfSaved = known.start?.isServer && recent.some((stats) => stats.isFile() && stats.size === 0)
  if (start?.isServer || !isHalfSaved) known.start = start
  known.versions = recent.length === 0 ? files.versions : undefined
  conclusions.reweigh(folder.path)
  return known.start
}

/** If no kind finds a server, returns the first kind's reason for that. */
function firstServer(kinds: readonly InferredKind[], files: ProjectFiles): StartCommand | undefined {
  let first: StartCommand | undefined
  for (const kind of kinds) {
    const inferred = kind.infer(files)
    if (!inferred) continue
    const { evidence, doubt, tool } = inferred
    const start = { manifest: evidence, isServer: !doubt, fallsBackToFiles: true, tool, inferred }
    if (start.isServer) return start
    first ??= start
  }
  return first
}
