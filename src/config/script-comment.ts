import { commentSettings, configOnlySettings, type ScriptSettings } from './script-settings.js'
import { ConfigError, validate } from './validate.js'
import { section } from './values.js'

const MAX_LINES = 20
const COMMENT = /^\s*(?:#+|\/\/+|--|;+|%+|\/?\*+|<!--|\(\*)\s*rouse\s*:(.*?)(?:\*\/|-->|\*\))?\s*$/i
const SETTING = /([^\s=,]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S*)))?/g

const schema = section(commentSettings)

/** Reads `# rouse: idleTimeout=30s stripPrefix` from the top of a script. */
export function parseScriptComment(source: string, name: string): ScriptSettings {
  const settings: ScriptSettings = {}
  for (const [index, line] of source.split('\n', MAX_LINES).entries()) {
    const place = `${name}:${index + 1}`
    for (const [, key = '', double, single, bare] of COMMENT.exec(line)?.[1]?.matchAll(SETTING) ?? []) {
      if (Object.hasOwn(configOnlySettings, key)) {
        throw new ConfigError(`${place}: ${key} can be set only in the config file, under scripts.`)
      }
      const value = double ?? single ?? bare?.replace(/,$/, '') ?? 'true'
      // A comma separates globs, except inside braces.
      const input = key === 'watch' ? [...(settings.watch ?? []), ...value.split(/,(?![^{]*})/)] : value
      Object.assign(
        settings,
        validate(schema, { [key]: input }, () => `${place}: ${key}`),
      )
    }
  }
  return settings
}
