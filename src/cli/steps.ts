import { spawnSync } from 'node:child_process'
import { errorCode } from '../failure.js'
import { quoteForShell } from '../text/shell.js'
import { withPrompts } from './ask.js'

/** A command and its arguments. */
type Step = string[]

export function formatStep(step: Step): string {
  return step.map(quoteForShell).join(' ')
}

/** If any step needs privileges, shows them all and asks. With no terminal to ask at, the answer is no. */
export async function mayRun(steps: Step[], purpose: string): Promise<boolean> {
  if (!steps.some(([program]) => program === 'sudo')) return true
  console.log(`To ${purpose}:\n\n${steps.map((step) => `  ${formatStep(step)}\n`).join('')}`)
  if (!process.stdin.isTTY || !process.stdout.isTTY) return false
  return /^y/i.test(await withPrompts((ask) => ask('Run these commands now? [y/N] ')))
}

export function runSteps(steps: Step[]): void {
  for (const step of steps) {
    const [program = '', ...args] = step
    const { status, error } = spawnSync(program, args, { stdio: 'inherit' })
    const why = errorCode(error) === 'ENOENT' ? `, because ${program} is not on PATH` : ''
    if (status !== 0) throw new Error(`This step failed${why}: ${formatStep(step)}`)
  }
}

export async function askAndRun(steps: Step[], purpose: string): Promise<void> {
  if (!(await mayRun(steps, purpose)))
    throw new Error(
      'Nothing was changed. Answer yes at a terminal, or run those commands yourself and repeat this one.',
    )
  runSteps(steps)
}
