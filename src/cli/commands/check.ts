import { loadConfig } from '../../config/load.js'
import type { Config } from '../../config/schema/schema.js'
import { displayPath } from '../../disk/paths.js'
import { findProblems, type Problem } from '../../explain/problems.js'
import { type CommandFlags, describeProblem, paint, printJson } from '../print.js'
import { siteOf } from './load-site.js'

export async function check(flags: CommandFlags): Promise<void> {
  const config = await loadConfig({ root: flags.root, config: flags.config })
  let warnings = 0
  const warn = (message: string): void => {
    warnings++
    console.error(`rouse: ${message}`)
  }
  const problems = await (config.sites ? problemsOfSiteList(config) : problemsOfSite(config, warn))
  if (problems.length > 0) process.exitCode = 1
  if (flags.json) return printJson(problems)
  for (const problem of problems)
    console.log(`${paint('red', '✗')} ${describeProblem(problem.cause, problem)}\n`)
  const count = ['No problems', '1 problem'][problems.length] ?? `${problems.length} problems`
  console.log(`${count} in ${displayPath(config.root) === '.' ? 'this folder' : displayPath(config.root)}.`)
  if (warnings > 0) console.log(`But see the ${warnings === 1 ? 'warning' : `${warnings} warnings`} above.`)
}

function problemsOfSite(config: Config, warn: (message: string) => void): Promise<Problem[]> {
  const site = siteOf(config)
  site.events.on('notice', ({ message }) => warn(message))
  return findProblems(site)
}

/** Missing folders and shared hosts. Each site's own files are checked from inside its folder. */
async function problemsOfSiteList(config: Config): Promise<Problem[]> {
  const { sites } = (await import('../../sites/find-sites.js')).findSites(config)
  const subjectByCause = new Map(sites.flatMap(({ name, problem }) => (problem ? [[problem, name]] : [])))
  return [...subjectByCause].map(([cause, subject]) => ({ subject, cause }))
}
