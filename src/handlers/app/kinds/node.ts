import { fieldsOf } from '../../../process/sources/javascript/manifests.js'
import { isInstalled } from '../installed.js'
import { followScripts, isIndirect } from '../scripts/indirect-start.js'
import { frameworkOf, isServer, RUNS_ROUSE } from '../scripts/servers.js'
import { readShellLine } from '../shell-line.js'
import { packageManagerOf } from '../toolchain/package-manager.js'
import { toolOf } from '../tools.js'
import type { Kind, Place, Reading, Recipe, StartCommand } from './kind.js'

const RUNS_START = /^(?:npm|pnpm|yarn|bun) (?:run )?start(?: |$)/

/** Keeps the package managers from fetching anything. */
export const NO_FETCHING = {
  npm_config_yes: 'false',
  npm_config_update_notifier: 'false',
  COREPACK_ENABLE_NETWORK: '0',
  TURBO_NO_UPDATE_NOTIFIER: '1',
}

export const node: Kind = {
  manifest: 'package.json',
  read: readPackage,
  follow: followScripts,
  recipe: packageRecipe,
}

function readPackage({ text, production }: Reading): StartCommand | undefined {
  const { scripts, dependencies } = fieldsOf(JSON.parse(text))
  const framework = frameworkOf({ dependencies })
  const starts = (production ? ['start'] : ['dev', 'start']).flatMap((run): StartCommand | [] => {
    const script = fieldsOf(scripts)[run]
    if (typeof script !== 'string' || RUNS_ROUSE.test(script)) return []
    const line = readShellLine(script)
    const tool = toolOf(line.words)
    const serves = isServer({ ...line, tool, framework })
    const fallsBackToFiles = tool?.fallsBackToFiles
    return {
      manifest: 'package.json',
      isServer: serves,
      run,
      ...line,
      tool,
      framework,
      fallsBackToFiles,
    }
  })
  const serverAt = starts.findIndex((each) => each.isServer)
  const start = starts[serverAt] ?? starts[0]
  if (start && !production)
    start.indirectScripts = (serverAt === -1 ? starts : starts.slice(0, serverAt + 1))
      .map(({ run = '' }) => ({ run, line: String(fieldsOf(scripts)[run]) }))
      .filter(({ line }) => isIndirect(line))
  const startsRouse = RUNS_ROUSE.test(String(fieldsOf(scripts).start))
  return startsRouse ? { manifest: 'package.json', isServer: false, ...start, startsRouse } : start
}

/** Whether the manifest's only command would start Rouse itself. `pack` reads the package.json in the same folder. */
export function onlyStartsRouse(
  { manifest, run = '' }: StartCommand,
  pack: () => StartCommand | undefined,
): boolean {
  const defersToStart = manifest === 'package.json' ? run === '' : RUNS_START.test(run)
  return defersToStart && pack()?.startsRouse === true
}

function packageRecipe({ disk, folder }: Place, start: StartCommand): Recipe {
  const { run = '', tool, framework, words: [program = ''] = [] } = start
  const manager = packageManagerOf(disk, folder).name
  const flags = tool?.flags?.split(' ') ?? []
  const main = start.servers?.all[0]
  // Each `npm run` on the way takes one `--`. The other package managers would pass it on to the script.
  const count = Number(manager === 'npm') + (main?.dashes ?? 0)
  const dashes = flags.length > 0 ? Array<string>(count).fill('--') : []
  const [needed, place] = tool?.role ? [program, `.bin/${program}`] : [framework, framework]
  return {
    argv: [manager, 'run', run, ...dashes, ...flags],
    env: manager === 'pnpm' ? { ...NO_FETCHING, pnpm_config_verify_deps_before_run: 'false' } : NO_FETCHING,
    tool,
    lacks: place && !isInstalled(disk, main?.folder ?? folder, place) ? needed : undefined,
  }
}
