import { basename } from 'node:path'
import type { CommandSettings } from '../config/schema/process-settings.js'
import { walkRules } from '../config/schema/rule-settings.js'
import type { Config } from '../config/schema/schema.js'
import { formatKeyPath } from '../config/validate.js'
import type { Site } from '../context.js'
import { Snapshot } from '../disk/snapshot.js'
import { errorMessage, Failure } from '../failure.js'
import type { Examine, Handler } from '../handlers/handler.js'
import { handlerOf } from '../handlers/table.js'
import { checkHtaccess } from '../htaccess/index.js'
import { startFault } from '../process/diagnose.js'
import { HTACCESS } from '../routing/files.js'
import { ownUrl } from '../routing/own-url.js'
import type { Entry } from '../routing/target.js'
import { tieFailure } from '../routing/target.js'
import { MAX_WALKED, walkSite } from '../routing/walk-site.js'
import { adviceOnWithheld } from '../routing/withheld.js'
import { configuredCommand } from '../services/configured-command.js'
import { checkApps, surveyApps } from './apps.js'
import { warnOfPartialGuards } from './partial-guards.js'
import { unusedConfig, unusedConfigsAtTop } from './unused-configs.js'

const MAX_SCRIPTS_NAMED = 20

export interface Problem {
  /** The file, or the place in the config. */
  subject: string
  cause: string
  fix?: string
  remedy?: string
}

/** Finds everything that would fail if it were requested. Nothing is run. */
export async function findProblems(site: Site): Promise<Problem[]> {
  const { config, files } = site
  const disk = new Snapshot()
  // Many files may share one cause, such as a .env.
  const problems = new Map<string, Problem>()
  const examine: Examine = (subject, find) => {
    const failure = attempt(find)
    if (!failure || problems.has(failure.message)) return
    problems.set(failure.message, {
      subject,
      cause: failure.message,
      fix: failure.details.fix,
      remedy: failure.details.remedy,
    })
  }
  const walk = await walkSite(files)
  const { hidden, isCutShort } = walk
  const survey = surveyApps(site, walk)
  const { entries } = survey
  checkApps(site, survey, examine)
  await warnOfPartialGuards(site, walk)
  noteMaintenanceScripts(site, hidden)
  const inside = hidden.flatMap(({ path }) => unusedConfig(path, config) ?? [])
  const unused = new Map([...unusedConfigsAtTop(config), ...inside].map((each) => [each.subject, each]))
  for (const { isMistake, ...problem } of unused.values()) {
    if (isMistake) problems.set(problem.cause, problem)
    else site.events.emit('notice', { level: 'warn', message: problem.cause })
  }
  for (const file of config.htaccess === false ? [] : [...hidden, ...entries]) {
    if (basename(file.path) !== HTACCESS) continue
    for (const cause of await checkHtaccess(file, disk, config))
      problems.set(cause, { subject: file.name, cause })
  }
  const byHandler = new Map<Handler, Entry[]>()
  for (const file of entries) {
    const handler = handlerOf(file, site)
    byHandler.get(handler)?.push(file) ?? byHandler.set(handler, [file])
  }
  for (const [handler, own] of byHandler) handler.check?.(own, site, examine)
  for (const file of entries.filter(({ kind }) => kind !== 'static')) {
    const { tie } = ownUrl(files, disk, file)
    examine(file.name, () => tie && tieFailure(tie.files, tie.path))
  }
  await (await import('./templates.js')).checkTemplates(site, entries, examine)
  for (const [name, { use }] of Object.entries(config.services)) {
    if (!use) continue
    const { checkDatabase } = await import('../services/databases/check.js')
    examine(name, () => checkDatabase(name, use, config))
  }
  for (const [name, settings] of commandsIn(config))
    examine(name, () => startFault(configuredCommand(config, name, settings, site.events)))
  for (const { rule, path } of walkRules(config.rules)) {
    const tls = rule.proxy?.tls
    if (!tls) continue
    const { readUpstreamTls } = await import('../rules/upstreams/upstream-tls.js')
    const place = formatKeyPath([...path, 'proxy', 'tls'])
    examine(place, () => void readUpstreamTls(tls, config, place))
  }
  const ofTls = config.tls ? await (await import('./tls.js')).tlsProblems(site) : []
  for (const problem of ofTls) problems.set(problem.cause, problem)
  if (isCutShort)
    site.events.emit('notice', {
      level: 'warn',
      message: `Only the first ${MAX_WALKED} entries of the folder were checked.`,
    })
  return [...problems.values()]
}

/** Maintenance scripts get a notice and are not a problem, since most are meant to stay private. */
function noteMaintenanceScripts({ events }: Site, hidden: Entry[]): void {
  const scripts = hidden.filter(({ withheld }) => withheld === 'maintenance-script')
  const warn = (message: string): void => void events.emit('notice', { level: 'warn', message })
  for (const advice of scripts.slice(0, MAX_SCRIPTS_NAMED).flatMap((file) => adviceOnWithheld(file) ?? []))
    warn(`${advice.cause} ${advice.fix}`)
  const more = scripts.length - MAX_SCRIPTS_NAMED
  if (more > 0)
    warn(`The same holds for ${more} more. \`rouse explain <url>\` gives the line for any of them.`)
}

function commandsIn({
  services,
  schedules,
  hooks,
  rules,
}: Config): [name: string, settings: CommandSettings][] {
  const named = (name: string, settings: CommandSettings): [string, CommandSettings] => [name, settings]
  return [
    ...Object.entries(services).filter(([, { use }]) => !use),
    ...Object.entries(schedules).flatMap(([name, { command, ...settings }]) =>
      command ? [named(name, { ...settings, command })] : [],
    ),
    ...(['startup', 'shutdown'] as const).flatMap((phase) =>
      hooks[phase].map((hook, i) => named(`hooks.${phase}[${i}]`, hook)),
    ),
    ...[...walkRules(rules)].flatMap(({ rule: { exec }, path }) =>
      exec ? [named(formatKeyPath([...path, 'exec']), exec)] : [],
    ),
  ]
}

function attempt(find: () => Failure | undefined): Failure | undefined {
  try {
    return find()
  } catch (error) {
    return error instanceof Failure ? error : new Failure('cannot-start', errorMessage(error))
  }
}
