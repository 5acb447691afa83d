import { displayPath } from '../../disk/paths.js'
import { findProblems } from '../../explain/problems.js'
import { type CommandFlags, describeProblem, paint, printJson } from '../print.js'
import { loadSite } from './load-site.js'

export async function check(flags: CommandFlags): Promise<void> {
  const site = await loadSite(flags)
  site.events.on('notice', ({ message }) => console.error(`rouse: ${message}`))
  const problems = await findProblems(site)
  if (problems.length > 0) process.exitCode = 1
  if (flags.json) return printJson(problems)
  for (const problem of problems)
    console.log(`${paint('red', '✗')} ${describeProblem(problem.cause, problem)}\n`)
  const count = ['No problems', '1 problem'][problems.length] ?? `${problems.length} problems`
  console.log(
    `${count} in ${displayPath(site.config.root) === '.' ? 'this folder' : displayPath(site.config.root)}.`,
  )
}
