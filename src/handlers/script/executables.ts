import type { Site } from '../../context.js'
import { Snapshot } from '../../disk/snapshot.js'
import { notExecutable, shebangFault, startFault } from '../../process/diagnose.js'
import type { Entry } from '../../routing/target.js'
import type { Examine } from '../handler.js'
import type { Settings } from './planner.js'
import { Scripts } from './scripts.js'
// Shared by the handlers of all executables: HTTP scripts, CGI and FastCGI.

export function scriptsOf({ supervisor }: Site): Scripts {
  return supervisor.fleet(Scripts)
}

/** Returns a test for executables that use this protocol. One with an invalid `rouse:` comment matches no protocol. */
export function usesProtocol(protocol: Settings['protocol']): (file: Entry, site: Site) => boolean {
  return (file, site) => {
    if (file.kind !== 'executable' && file.kind !== 'backend') return false
    try {
      return scriptsOf(site).planner.settingsOf(file).protocol === protocol
    } catch {
      // The script handler takes it, and says what is wrong.
      return false
    }
  }
}

export function checkExecutables(files: Entry[], site: Site, examine: Examine): void {
  const disk = new Snapshot()
  for (const file of files) {
    examine(file.name, () =>
      file.kind === 'not-executable' ? notExecutable(file.name, file.path) : undefined,
    )
    examine(file.name, () => {
      const command = scriptsOf(site).planner.commandOf(file, disk)
      return command.script ? shebangFault(command) : startFault(command)
    })
  }
}

export function sourcesOfExecutable({ path }: Entry, site: Site): string[] {
  return scriptsOf(site).sourcesOf(path)
}
