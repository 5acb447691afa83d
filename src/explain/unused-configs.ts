import type { Stats } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { CONFIG_FILE_NAME } from '../config/load.js'
import type { Config } from '../config/schema/schema.js'
import { isSameVersion, isSettled } from '../disk/file-version.js'
import { displayPath } from '../disk/paths.js'
import { statNow } from '../disk/snapshot.js'
import type { Events } from '../events.js'
import { CONFIG_ENDINGS, isMeantAsConfig } from '../routing/kinds/private-names.js'

const POLL_MS = 1000
const LIKELY_NAMES = CONFIG_ENDINGS.flatMap((end) => [
  `rouse${end}`,
  `Rouse${end}`,
  `ROUSE${end.toUpperCase()}`,
])

type Places = Pick<Config, 'root' | 'configFile'>

/** A file that is named like a config file but is not read. Its author may believe that its passwords are in force. */
export interface UnusedConfig {
  subject: string
  cause: string
  fix: string
  /**
   * False if it may be meant for another server: when `--config` names a different file, or when it is a
   * subfolder's own rouse.yaml.
   */
  isMistake: boolean
}

export function unusedConfig(path: string, { configFile }: Places): UnusedConfig | undefined {
  if (!isMeantAsConfig(basename(path).toLowerCase())) return undefined
  const isWellNamed = basename(path) === CONFIG_FILE_NAME
  const isChosen = basename(configFile) !== CONFIG_FILE_NAME
  if (path === configFile || (isWellNamed && isChosen)) return undefined
  const stats = statNow(path)
  if (!stats?.isFile()) return undefined
  const used = statNow(configFile)
  // A symlink, or a disk that ignores case, gives the file in use a second name.
  if (stats.ino === used?.ino && stats.dev === used.dev) return undefined
  const subject = displayPath(path)
  const right = displayPath(configFile)
  return {
    subject,
    cause: `${subject} is not in use, so none of its settings apply.`,
    fix: used ? `Move them to ${right}.` : `Rename it to ${right}, or name it with --config.`,
    isMistake: !isWellNamed && !isChosen,
  }
}

/**
 * Finds unused config files in the root and beside the config file. It tries each name, since a root may be
 * too large to list.
 */
export function unusedConfigsAtTop(places: Places): UnusedConfig[] {
  const paths = topFolders(places).flatMap((folder) => LIKELY_NAMES.map((name) => join(folder, name)))
  const byFile = new Map<number | undefined, UnusedConfig>()
  for (const path of paths) {
    const unused = unusedConfig(path, places)
    // A disk that ignores case finds one file under several of the names.
    if (unused && !byFile.has(statNow(path)?.ino)) byFile.set(statNow(path)?.ino, unused)
  }
  return [...byFile.values()]
}

/**
 * Warns once about each unused config file, including any that appears later. Returns a function that stops
 * watching.
 */
export function warnOfUnusedConfigs(places: Places, events: Events): () => void {
  let known: (Stats | undefined)[] | undefined
  let warned: string[] = []

  const look = (): void => {
    const stamps = topFolders(places).map(statNow)
    if (known?.every((stats, i) => isSameVersion(stats, stamps[i]))) return
    known = stamps.every((stats) => !stats || isSettled(stats)) ? stamps : undefined
    const found = unusedConfigsAtTop(places)
    for (const { subject, cause, fix } of found)
      if (!warned.includes(subject)) events.emit('notice', { level: 'warn', message: `${cause} ${fix}` })
    warned = found.map(({ subject }) => subject)
  }
  const tryLook = (): void => {
    try {
      look()
    } catch {
      // Requests will report a failing disk, so this warning can be left out.
    }
  }
  tryLook()
  const poll = setInterval(tryLook, POLL_MS).unref()
  return () => clearInterval(poll)
}

function topFolders({ root, configFile }: Places): string[] {
  return basename(configFile) === CONFIG_FILE_NAME ? [...new Set([root, dirname(configFile)])] : [root]
}
