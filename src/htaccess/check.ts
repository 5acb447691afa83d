import { dirname, posix } from 'node:path'
import type { Config } from '../config/schema/schema.js'
import { realPath } from '../disk/paths.js'
import type { Snapshot } from '../disk/snapshot.js'
import { errorMessage } from '../failure.js'
import type { Entry } from '../routing/target.js'
import { readGroups, readUsers } from './access/users.js'
import { warningsOf } from './compile.js'
import { cite, type Scope } from './model.js'
import { type Loaded, load, statsOf } from './store.js'

/** The problems that `rouse check` reports for one .htaccess. */
export function faultsIn(file: Entry, disk: Snapshot, config: Config): string[] {
  const folder = parentOf(file)
  const loaded = loadFrom(folder, disk)
  if (!loaded) return []
  const warnings = warningsOf(loaded, config)
  for (const { userFile, groupFile, needsUsers, needsGroups, prependFile } of scopesOf(loaded)) {
    if (needsUsers && !(isSet('authType', folder, disk) && isSet('userFile', folder, disk)))
      warnings.push(`${cite(needsUsers)} needs AuthType Basic and an AuthUserFile, so it denies.`)
    if (needsGroups && !isSet('groupFile', folder, disk))
      warnings.push(`${cite(needsGroups)}: Rouse cannot evaluate it, so it denies.`)
    if (
      prependFile?.value[0] === '/' &&
      !('auto_prepend_file' in config.php.ini) &&
      !isInRoot(prependFile.value, file, disk)
    )
      warnings.push(
        `${cite(prependFile.source)}: It names no file of this site, so the pages that it covers are refused.`,
      )
    try {
      if (userFile) readUsers(userFile, [loaded.owner])
      if (groupFile) readGroups(groupFile, [loaded.owner])
    } catch (error) {
      warnings.push(errorMessage(error))
    }
  }
  return warnings
}

function parentOf(entry: Entry): Entry {
  return { ...entry, path: dirname(entry.path), name: posix.dirname(entry.name).replace(/^\.$/, '') }
}

function loadFrom(folder: Entry, disk: Snapshot): Loaded | undefined {
  const stats = statsOf(disk, folder)
  return stats && load(folder, stats)
}

function scopesOf({ scope, sections }: Loaded): Scope[] {
  const withInner = (outer: Scope): Scope[] => [
    outer,
    ...(outer.optionalAccess ?? []),
    ...(outer.chains ?? []).flat().flatMap((branch) => withInner(branch.scope)),
  ]
  return [scope, ...sections.map((section) => section.scope)].flatMap(withInner)
}

/** Whether the .htaccess of this folder, or of one above it, has the setting. */
function isSet(setting: keyof Scope, folder: Entry, disk: Snapshot): boolean {
  const loaded = loadFrom(folder, disk)
  if (loaded && scopesOf(loaded).some((scope) => scope[setting])) return true
  return folder.name !== '' && isSet(setting, parentOf(folder), disk)
}

function isInRoot(path: string, { root }: Entry, disk: Snapshot): boolean {
  return disk.stat(path) !== undefined && [root, realPath(root)].some((each) => path.startsWith(`${each}/`))
}
