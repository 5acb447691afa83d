import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { createInterface } from 'node:readline/promises'

// Debian starts a daemon as soon as it is installed. The last two stop that, under systemd and SysV init.
const APT_VARIABLES = ['DEBIAN_FRONTEND=noninteractive', 'SYSTEMD_OFFLINE=1', 'RUNLEVEL=1']

const MANAGERS = [
  {
    key: 'apt',
    program: 'apt-get',
    needsRoot: true,
    commands: (packages) => [
      ['apt-get', 'update'],
      ['env', ...APT_VARIABLES, 'apt-get', 'install', '-y', '--no-install-recommends', ...packages],
    ],
  },
  { key: 'brew', program: 'brew', commands: (packages) => [['brew', 'install', ...packages]] },
]

/**
 * Installs what the system lacks, through apt or Homebrew. Each need is `{ program, apt, brew }`: the
 * program that shows it is met, and the packages that provide it. A library has a `probe` in place of
 * a `program`: a command that succeeds if it is there. With neither, dpkg is asked.
 * Resolves to whether all are met in the end. If they are not, the user has been told what to do.
 */
export async function installMissing(needs) {
  const missing = needs.filter((need) => !isMet(need))
  if (missing.length === 0) return true
  console.log(`Missing from this system: ${namesOf(missing)}`)

  const manager = MANAGERS.find(({ key, program }) => isOnPath(program) && missing.every((need) => need[key]))
  if (!manager) return giveUp("Install them with this system's package manager, then try again.")

  const sudo = manager.needsRoot && process.getuid() !== 0 && isOnPath('sudo') ? ['sudo'] : []
  const packages = new Set(missing.flatMap((need) => need[manager.key]))
  const commands = manager.commands([...packages]).map((command) => [...sudo, ...command])
  console.log(`These commands install them:\n${commands.map((argv) => `  ${argv.join(' ')}`).join('\n')}`)

  if (manager.needsRoot && !canBeRoot()) return giveUp('That needs root. Run them as root, then try again.')
  if (atTerminal() && !(await agrees('Run them now?'))) return giveUp('Run them yourself, then try again.')
  // One unreachable package source fails `apt-get update`, yet the install may well succeed.
  for (const [program, ...args] of commands) spawnSync(program, args, { stdio: 'inherit' })

  const left = missing.filter((need) => !isMet(need))
  return left.length === 0 || giveUp(`Still missing: ${namesOf(left)}. Run the commands above yourself.`)
}

function isMet({ program, probe, apt }) {
  if (probe) return spawnSync(probe[0], probe.slice(1)).status === 0
  return program ? isOnPath(program) : apt.every(isInstalledByDpkg)
}

function isOnPath(program) {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, program)))
}

function isInstalledByDpkg(name) {
  const { stdout } = spawnSync('dpkg-query', ['--status', name], { encoding: 'utf8' })
  return /^Status: .* installed$/m.test(stdout ?? '')
}

function namesOf(needs) {
  return needs.flatMap(({ program, apt }) => program ?? apt).join(', ')
}

function atTerminal() {
  return process.stdin.isTTY && !process.env.CI
}

function canBeRoot() {
  if (process.getuid() === 0) return true
  // Away from a terminal, nobody is there to type a password.
  return isOnPath('sudo') && (atTerminal() || spawnSync('sudo', ['-n', 'true']).status === 0)
}

async function agrees(question) {
  const terminal = createInterface({ input: process.stdin, output: process.stdout })
  const answer = await terminal.question(`${question} [Y/n] `).catch(() => 'no')
  terminal.close()
  return /^(y|yes|)$/i.test(answer.trim())
}

function giveUp(advice) {
  console.error(advice)
  return false
}
