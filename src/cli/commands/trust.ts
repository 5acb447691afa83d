import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { errorCode } from '../../failure.js'
import { quoteForShell } from '../../text/shell.js'
import { Authority, authorityFolder } from '../../tls/local/authority.js'
import { lacksCertutil, trustSteps } from '../../tls/local/trust-steps.js'
import { withPrompts } from '../ask.js'
import { type CommandFlags, printJson } from '../print.js'

/** Prints the steps to trust the local authority. At a terminal, it offers to run them. */
export async function trust(flags: CommandFlags): Promise<void> {
  const { name } = await Authority.open()
  const certificate = join(authorityFolder(), 'cert.pem')
  const steps = trustSteps(certificate, name)
  if (flags.json) return printJson({ certificate, steps })
  const lines = steps.map((argv) => argv.map(quoteForShell).join(' '))
  console.log(`Rouse's authority can vouch only for localhost. Its certificate is\n\n  ${certificate}\n`)
  if (steps.length > 0) console.log(`To trust it:\n\n${lines.map((line) => `  ${line}\n`).join('')}`)
  for (const caveat of caveats()) console.log(`${caveat}\n`)
  console.log('A browser that still warns has its own list: import that file in its certificate settings.')
  if (steps.length === 0 || !process.stdin.isTTY || !process.stdout.isTTY) return
  console.log()
  if (!/^y/i.test(await withPrompts((ask) => ask('Run these commands now? [y/N] ')))) return
  for (const [i, [program = '', ...args]] of steps.entries()) {
    const { status, error } = spawnSync(program, args, { stdio: 'inherit' })
    const why = errorCode(error) === 'ENOENT' ? `, because ${program} is not on PATH` : ''
    if (status !== 0) throw new Error(`This step failed${why}: ${lines[i]}`)
  }
  console.log('Done. Restart your browser.')
}

function* caveats(): Generator<string> {
  if (RUNNING_AS_ROOT && process.env.SUDO_USER)
    yield 'Each user has an authority, and this one is for `sudo rouse --https`. For your own, leave sudo out.'
  if (lacksCertutil())
    yield 'Chrome and Firefox need certutil. Install libnss3-tools (or nss-tools), and run this again.'
}
