import type { Command } from 'commander'
import { statNow } from '../disk/snapshot.js'

/**
 * Adds a command that has subcommands, such as `rouse schedules list`. It is left out if its name on the command line
 * means a folder, so that `rouse schedules` serves ./schedules as any other name would.
 */
export function addCommandGroup(program: Command, group: Command, args = process.argv.slice(2)): void {
  const at = args.indexOf(group.name())
  const hasSubcommand = group.commands.some((command) => command.name() === args[at + 1])
  const namesFolder =
    at !== -1 && args[0] !== 'help' && !hasSubcommand && statNow(group.name())?.isDirectory()
  if (!namesFolder) program.addCommand(group)
}
