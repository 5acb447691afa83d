import { existsSync, readdirSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { displayPath } from '../disk/paths.js'
import { statNow } from '../disk/snapshot.js'
import { nearest } from '../text/nearest.js'
import { lanFault, lanSettings } from './lan.js'
import { crossCheck } from './schema/cross-check.js'
import { type Config, type ConfigInput, configSchema } from './schema/schema.js'
import { publicPorts } from './schema/tls-settings.js'
import { ConfigError, formatKeyPath, type KeyPath, validate } from './validate.js'
import type { ConfigFile } from './yaml/config-file.js'

export const CONFIG_FILE_NAME = 'rouse.yaml'

/** Settings that override those in the config file, and the path of that file. */
export type Options = ConfigInput & { config?: string }

/**
 * `nameOption` formats a key for messages, in the way that the user wrote it, such as `--port`.
 * `defaults` take the place of the schema's own, for a site that inherits settings from its front server.
 */
export async function loadConfig(
  { config: givenFile, ...options }: Options,
  nameOption: (path: KeyPath) => string = formatKeyPath,
  defaults: Partial<Config> = {},
): Promise<Config> {
  const configFile = resolve(givenFile ?? join(options.root ?? '.', CONFIG_FILE_NAME))
  const name = displayPath(configFile)
  let file: ConfigFile | undefined
  if (givenFile !== undefined || existsSync(configFile)) {
    file = (await import('./yaml/config-file.js')).readConfigFile(configFile, name)
  } else if (existsSync(configFile.replace(/yaml$/, 'yml'))) {
    // Ignoring it would serve the site without its rules, and would serve the file itself to anyone.
    throw new ConfigError(`${name.replace(/yaml$/, 'yml')} is not read. Rename it to ${CONFIG_FILE_NAME}.`)
  }

  const place = (path: KeyPath): string => {
    if (!file || isGiven(options, path)) return nameOption(path)
    return `${name}:${file.lineOf(path)}: ${formatKeyPath(path)}`
  }
  // --https asks for HTTPS, and the file may say with which certificate.
  if (options.tls === true && isMapping(file?.values.tls)) options.tls = undefined
  const given = overlay(file?.values ?? {}, options)
  const inherited: Partial<Config> = Object.fromEntries(
    Object.entries(defaults).filter(([key]) => !isGiven(given, [key])),
  )
  const settings = { ...validate(configSchema, given, place), ...inherited }
  const rootInFile = settings.root && resolve(dirname(configFile), settings.root)
  const config = {
    ...settings,
    ...publicPorts(settings),
    ...lanSettings(settings),
    // In development, a program may be paused at a breakpoint.
    readTimeout: settings.readTimeout ?? (settings.production ? 60_000 : 3_600_000),
    root: resolve(options.root ?? rootInFile ?? '.'),
    configFile,
  }
  const fault = folderFault(config.root)
  const isRootFromFile = options.root === undefined && rootInFile
  if (fault) throw new ConfigError(isRootFromFile ? `${place(['root'])}: ${fault}` : fault)
  const conflict = lanFault(config)
  if (conflict) throw new ConfigError(`${place(['lan'])} ${conflict}`)
  const hasSchedules = Object.keys(config.schedules).length > 0
  const ofSchedules = hasSchedules ? (await import('./cron.js')).checkSchedules(config) : []
  for (const [path, message] of [...crossCheck(config), ...ofSchedules])
    throw new ConfigError(`${place(path)} ${message}`)
  return config
}

function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function overlay(base: unknown, top: unknown): unknown {
  if (!isMapping(base) || !isMapping(top)) return top === undefined ? base : top
  const overlaid = Object.entries(top)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => [key, overlay(base[key], value)])
  return { ...base, ...Object.fromEntries(overlaid) }
}

function isGiven(options: unknown, [key, ...rest]: KeyPath): boolean {
  return key !== undefined && isMapping(options) ? isGiven(options[key], rest) : options !== undefined
}

function folderFault(root: string): string | undefined {
  const stats = statNow(root)
  if (stats?.isDirectory()) return undefined
  const parent = dirname(root)
  if (stats) return `${displayPath(root)} is a file. Serve its folder: ${displayPath(parent)}`
  if (/\/~(?:\/|$)/.test(root))
    return `There is no folder ${displayPath(root)}. Write \${HOME} in place of ~.`
  const siblings = statNow(parent)?.isDirectory() ? readdirSync(parent) : []
  const suggestion = nearest(basename(root), siblings)
    .map((sibling) => join(parent, sibling))
    .find((path) => statNow(path)?.isDirectory())
  const fix = suggestion ? `Did you mean ${displayPath(suggestion)}?` : 'Create it, or name another.'
  return `There is no folder ${displayPath(root)}. ${fix}`
}
