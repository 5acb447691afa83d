import { listRoutes } from '../../explain/routes.js'
import { MAX_WALKED } from '../../routing/walk-site.js'
import { type CommandFlags, printJson, printTable } from '../print.js'
import { loadSite } from './load-site.js'

/** Columns that appear only if some rule has such a limit. */
const LIMITS = [
  { head: 'METHOD', key: 'methods' },
  { head: 'HOST', key: 'hosts' },
] as const

export async function routes(flags: CommandFlags): Promise<void> {
  const list = await listRoutes(await loadSite(flags))
  if (list.truncated) console.error(`rouse: only the first ${MAX_WALKED} entries of the folder were read.`)
  if (flags.json) return printJson(list.routes)
  if (list.routes.length === 0) return console.log('Nothing is served yet. Try: rouse new hello.js')
  const limits = LIMITS.filter(({ key }) => list.routes.some((route) => route[key]))
  printTable(
    ['URL', ...limits.map(({ head }) => head), 'KIND', 'TARGET', ''],
    list.routes.map(({ url, kind, target, rule, problem, ownHost, command, ...scope }) => [
      url,
      ...limits.map(({ key }) => describeLimit(scope[key])),
      { text: kind, colour: kind === 'static' ? 'dim' : 'cyan' },
      target,
      problem
        ? { text: problem, colour: 'red' }
        : { text: rule ?? [ownHost, command].filter(Boolean).join('  '), colour: 'dim' },
    ]),
  )
}

function describeLimit(allowed: string[] | undefined): string {
  return allowed ? allowed.join(',') || 'none' : ''
}
