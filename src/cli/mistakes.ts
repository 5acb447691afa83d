import type { Command } from 'commander'
import { ConfigError } from '../config/validate.js'
import { statNow } from '../disk/snapshot.js'
import { nearest } from '../text/nearest.js'
import { quoteForShell } from '../text/shell.js'

/** Commands that users know from other tools, and what to use instead. */
const FAMILIAR_COMMANDS = new Map(
  Object.entries({
    'start run dev up': 'To serve this folder, type rouse alone.',
    'status list ls': 'Did you mean rouse ps?',
    'init create': 'A folder needs no setup. To write a first page: rouse new index.html',
    reload: 'Did you mean rouse restart?',
    'install uninstall link park forget open': 'Did you mean rouse sites WORD?',
  }).flatMap(([words, advice]) => words.split(' ').map((word) => [word, advice.replace('WORD', word)])),
)

/** Reports usage mistakes that Commander would ignore or would explain poorly. */
export function refuseMistakes(program: Command, acting: Command): void {
  if (acting === program) refuseMistypedCommand(program)
  refuseExtraArguments(acting)
  if (acting === program || acting.name() === 'serve') return
  const early = program.options.find((option) => program.getOptionValue(option.attributeName()) !== undefined)
  if (!early) return
  const name = acting.name()
  throw new ConfigError(
    acting.options.some(({ long }) => long === early.long)
      ? `Put ${early.long} after the command: rouse ${name} ${early.long} ...`
      : `${early.long} is for serving, and means nothing to rouse ${name}.`,
  )
}

function refuseMistypedCommand({ args: [word], commands }: Command): void {
  if (word === undefined || statNow(word)) return
  if (/^:?\d+$/.test(word))
    throw new ConfigError(`There is no folder ${word}. Did you mean rouse --port ${word.replace(':', '')}?`)
  const advice = FAMILIAR_COMMANDS.get(word)
  if (advice) throw new ConfigError(`There is no folder or command ${word}. ${advice}`)
  const [near] = nearest(word, [...commands.map((command) => command.name()), 'help'])
  if (near) throw new ConfigError(`There is no folder or command ${word}. Did you mean rouse ${near}?`)
}

function refuseExtraArguments(acting: Command): void {
  const extra = acting.args[acting.registeredArguments.length]
  if (extra === undefined) return
  const isServing = !acting.parent || acting.name() === 'serve'
  const name = fullName(acting)
  const takesRoot = acting.options.some(({ long }) => long === '--root')
  const fix =
    isServing && /^\d+$/.test(extra)
      ? `Did you mean --port ${extra}?`
      : takesRoot && statNow(extra)?.isDirectory()
        ? `Did you mean --root ${quoteForShell(extra)}?`
        : `See ${name} --help.`
  throw new ConfigError(`${extra} is one argument too many for ${name}. ${fix}`)
}

function fullName(command: Command): string {
  return command.parent ? `${fullName(command.parent)} ${command.name()}` : command.name()
}
