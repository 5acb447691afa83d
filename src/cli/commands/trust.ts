import { join } from 'node:path'
import { RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { Authority, authorityFolder } from '../../tls/local/authority.js'
import { lacksCertutil, trustSteps } from '../../tls/local/trust-steps.js'
import { withPrompts } from '../ask.js'
import { type CommandFlags, printJson } from '../print.js'
import { formatStep, runSteps } from '../steps.js'

/** Prints the steps to trust the local authority. At a terminal, it offers to run them. */
export async function trust(flags: CommandFlags): Promise<void> {
  const { name } = await Authority.open()
  const certificate = join(authorityFolder(), 'cert.pem')
  const steps = trustSteps(certificate, name)
  if (flags.json) return printJson({ certificate, steps })
  const lines = steps.map(formatStep)
  console.log(`Rouse's authority can vouch only for localhost. Its certificate is\n\n  ${certificate}\n`)
  if (steps.length > 0) console.log(`To trust it:\n\n${lines.map((line) => `  ${line}\n`).join('')}`)
  for (const caveat of caveats()) console.log(`${caveat}\n`)
  console.log('A browser that still warns has its own list: import that file in its certificate settings.')
  if (steps.length === 0 || !process.stdin.isTTY || !process.stdout.isTTY) return
  console.log()
  if (!/^y/i.test(await withPrompts((ask) => ask('Run these commands now? [y/N] ')))) return
  runSteps(steps)
  console.log('Done. Restart your browser.')
}

function* caveats(): Generator<string> {
  if (RUNNING_AS_ROOT && process.env.SUDO_USER)
    yield 'Each user has an authority, and this one is for `sudo rouse --https`. For your own, leave sudo out.'
  if (lacksCertutil())
    yield 'Chrome and Firefox need certutil. Install libnss3-tools (or nss-tools), and run this again.'
}
