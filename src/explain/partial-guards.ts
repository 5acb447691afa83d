import type { Match } from '../config/schema/match-settings.js'
import { type Rule, walkRules } from '../config/schema/rule-settings.js'
import { formatKeyPath } from '../config/validate.js'
import type { Site } from '../context.js'
import { Snapshot } from '../disk/snapshot.js'
import { ownHostOf } from '../handlers/app/own-host.js'
import { appName } from '../handlers/app/plan.js'
import type { Entry } from '../routing/target.js'
import { type Walk, walkSite } from '../routing/walk-site.js'
import { compileMatch } from '../rules/match.js'
import { surveyApps } from './apps.js'
import { localRequest } from './explain.js'

/** A rule that keeps visitors out of some paths. */
interface Guard {
  name: string
  /** The rule's own match, and those of the rules that it is nested in. */
  matches: Match[]
}

/**
 * Warns of each rule that protects only a part of a dev server's app. Such a server can send a file under a name
 * that only its config knows, or inside another file, and Rouse sees neither.
 */
export async function warnOfPartialGuards(site: Site, walked?: Walk): Promise<void> {
  const { config, events, files, apps } = site
  const guards = guardsIn(config.rules)
  const mayHaveApps = typeof config.apps === 'object' || (config.apps && !config.production)
  if (guards.length === 0 || !mayHaveApps) return
  const walk = walked ?? (await walkSite(files))
  const disk = new Snapshot()
  for (const app of surveyApps(site, walk).apps.filter((each) => apps.devServerIn(disk, each))) {
    for (const { name } of guards.filter((guard) => coversPart(site, guard, app, walk))) {
      const message =
        `${name} protects only a part of ${appName(app)}, and its dev server may send the same files by other URLs. ` +
        `Protect all of ${prefixOf(app)}/**, or move the private files out of that folder.`
      events.emit('notice', { level: 'warn', message })
    }
  }
}

function guardsIn(rules: readonly Rule[]): Guard[] {
  return [...walkRules(rules)]
    .filter(({ rule }) => rule.basicAuth || rule.abort || (rule.respond?.status ?? 0) >= 400)
    .map(({ rule, outer, path }) => ({
      name: formatKeyPath(path),
      matches: [...outer, rule].flatMap(({ match }) => (match ? urlCriteriaOf(match) : [])),
    }))
    .filter(({ matches }) => matches.some(namesPath))
}

/**
 * Keeps only the criteria about the URL. A rule for some visitors or methods is just as hard to enforce as
 * one for all.
 */
function urlCriteriaOf({ path, regex, host, not = [] }: Match): Match {
  return { path, regex, host, not: not.filter(namesPath).map(urlCriteriaOf) }
}

function namesPath({ path, regex, not = [] }: Match): boolean {
  return Boolean(path ?? regex) || not.some(namesPath)
}

/** Tries the rule on the app's own page, on its files, and on the routes that the rule spells out. */
function coversPart(site: Site, { matches }: Guard, app: Entry, { entries }: Walk): boolean {
  const prefix = prefixOf(app)
  const namedHosts = matches.flatMap(({ host }) => host ?? [])
  const ownHost = ownHostOf(site, new Snapshot(), app) ?? 'localhost'
  const routes = matches
    .flatMap(({ path }) => path ?? [])
    .filter((glob) => glob[0] === '/')
    .map((glob) => glob.replace(/\*+/g, 'x'))
    .flatMap((path) => {
      if (path.startsWith(`${prefix}/`)) return path.slice(prefix.length)
      return namedHosts.includes(ownHost) ? path : []
    })
  const inApp = entries.filter(({ path, kind }) => kind === 'static' && path.startsWith(`${app.path}/`))
  const paths = ['/', ...routes, ...inApp.map(({ path }) => path.slice(app.path.length))]

  const context = localRequest(site, 'GET', 'localhost', '/')
  const tests = matches.map((match) => compileMatch(match))
  const fits = (hostname: string, path: string): boolean =>
    tests.every((test) => test({ hostname, path, search: '', headers: [] }, context))
  const isCovered = (path: string): boolean =>
    ['localhost', ...namedHosts.filter((host) => !host.endsWith('.localhost'))].some((host) =>
      fits(host, prefix + path),
    ) || fits(ownHost, path)
  return paths.some(isCovered) && !paths.every(isCovered)
}

function prefixOf({ name }: Entry): string {
  return name && `/${name}`
}
