import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { quoteForShell } from '../../failure.js'
import { Authority, authorityFolder } from '../../tls/authority.js'
import { trustSteps } from '../../tls/trust-steps.js'
import { ask } from '../ask.js'
import { type CommandFlags, printJson } from '../print.js'

/** Prints the steps to trust the local authority. At a terminal, it offers to run them. */
export async function trust(flags: CommandFlags): Promise<void> {
  await Authority.open()
  const certificate = join(authorityFolder(), 'cert.pem')
  const steps = trustSteps(certificate)
  if (flags.json) return printJson({ certificate, steps })
  const lines = steps.map((argv) => argv.map(quoteForShell).join(' '))
  console.log(`Rouse's authority can vouch only for localhost. Its certificate is\n\n  ${certificate}\n`)
  if (steps.length > 0) console.log(`To trust it:\n\n${lines.map((line) => `  ${line}\n`).join('')}`)
  console.log('A browser that still warns has its own list: import that file in its certificate settings.')
  if (steps.length === 0 || !process.stdin.isTTY || !process.stdout.isTTY) return
  if (!/^y/i.test(await ask('\nRun these commands now? [y/N] '))) return
  for (const [i, [program = '', ...args]] of steps.entries()) {
    if (spawnSync(program, args, { stdio: 'inherit' }).status !== 0)
      throw new Error(`This step failed: ${lines[i]}`)
  }
  console.log('Trusted. Restart your browser.')
}
