import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { findProgram } from '../../../disk/find-program.js'
import { displayPath, realPath } from '../../../disk/paths.js'
import type { Snapshot } from '../../../disk/snapshot.js'
import type { Variables } from '../../../process/environment.js'
import { readText, type Sources } from '../../../process/sources/sources.js'
import { type DeclaredNode, declaredNode, VERSION_FILES } from './declared-node.js'
import { packageManagerOf } from './package-manager.js'
import { type Installation, installationsOf } from './version-managers.js'

const MAX_QUOTED_LENGTH = 40
const NEWEST = /^(?:node|stable|latest|current)$/
const LTS = /^lts(?:[/-](?:\*|latest|([a-z]+)))?$/

/** The versions of Node.js and of the package manager that a project declares. */
export interface Toolchain {
  /** The folders to put first on PATH. */
  bins: string[]
  /** Says what the project declares and does not get. It completes a sentence that begins with the app's name. */
  shortfall?: string
}

/** Finds the declared versions among those that are installed, and adds the files that declare them to `sources`. */
export function toolchainOf(disk: Snapshot, folder: string, env: Variables, sources: Sources): Toolchain {
  for (const name of VERSION_FILES) sources.add(join(folder, name))
  const declared = declaredNode(folder, env.HOME)
  if (declared) sources.add(declared.file)
  const { bins, shortfall } = declared ? chooseNode(declared, env) : { bins: [], shortfall: undefined }
  const { name, version } = packageManagerOf(disk, folder)
  const manager = version && newest(installationsOf(name, env), version)
  // Node.js comes with an npm of its own, so the declared manager must be first.
  return { bins: manager ? [manager.bin, ...bins] : bins, shortfall }
}

function chooseNode({ file, version, isRequirement }: DeclaredNode, env: Variables): Toolchain {
  const without = (problem: string, fix: string): Toolchain => ({
    bins: [],
    shortfall: `${problem}, so it runs with the node on PATH. ${fix}`,
  })
  if (version === undefined) return without(`has an invalid ${displayPath(file)}`, 'Correct that file.')
  const wanted = version.toLowerCase()
  if (wanted === 'system') return { bins: [] }
  const asks = `asks for Node.js ${version.slice(0, MAX_QUOTED_LENGTH)} in ${displayPath(file)}`
  if (!NEWEST.test(wanted) && !LTS.test(wanted) && !semver().validRange(wanted))
    return without(`${asks}, which Rouse cannot read as a version`, 'Write one such as 22 or lts/jod.')

  const installed = installationsOf('node', env)
  const bin = dirname(realPath(findProgram('node', env.PATH) ?? process.execPath))
  // The node on PATH may be a shim, whose version is unknown. It is most likely the one that runs Rouse.
  const known = [...installed, { version: process.versions.node, bin: dirname(process.execPath) }]
  const onPath = known.find((each) => realPath(each.bin) === bin)
  const suffices = newest([onPath ?? (known.at(-1) as Installation)], wanted) !== undefined
  const meansNewest = NEWEST.test(wanted) || (LTS.test(wanted) && !LTS.exec(wanted)?.[1])
  if (suffices && (isRequirement || (onPath && !meansNewest))) return { bins: [] }
  const chosen = newest(suffices && onPath ? [onPath, ...installed] : installed, wanted)
  if (chosen && chosen !== onPath) return { bins: [chosen.bin] }
  if (suffices) return { bins: [] }
  return without(
    `${asks}, which is not installed`,
    'Install that version with nvm, fnm, mise, asdf or Volta, and restart the app.',
  )
}

function newest(installations: Installation[], wanted: string): Installation | undefined {
  return installations
    .filter((each) => fits(each, wanted))
    .sort((a, b) => semver().rcompare(a.version, b.version))[0]
}

function fits({ version, bin }: Installation, wanted: string): boolean {
  const lts = LTS.exec(wanted)
  if (!lts) return NEWEST.test(wanted) || semver().satisfies(version, wanted)
  // Each release names its long-term support line in the headers that come with it.
  const header = readText(join(bin, '../include/node/node_version.h'))
  const codename = /NODE_VERSION_LTS_CODENAME "(\w+)"/.exec(header)?.[1]?.toLowerCase()
  return codename !== undefined && codename === (lts[1] ?? codename)
}

function semver(): typeof import('semver') {
  return createRequire(import.meta.url)('semver')
}
