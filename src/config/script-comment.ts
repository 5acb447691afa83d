import { commentSettings, configOnlySettings, type ScriptSettings } from './schema/script-settings.js'
import { section } from './schema/values.js'
import { ConfigError, validate } from './validate.js'

const MAX_LINES = 20
const COMMENT = /^\s*(?:#+|\/\/+|--|;+|%+|\/?\*+|<!--|\(\*)\s*(rouse)\s*:(.*?)(?:\*\/|-->|\*\))?\s*$/i
const SETTING = /([^\s=,]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S*)))?/g
const REMARK = /^(?:#|\/\/|--$)/

const schema = section(commentSettings)

/** Reads `# rouse: idleTimeout=30s stripPrefix` from the top of a script. */
export function parseScriptComment(source: string, name: string): ScriptSettings {
  const settings: ScriptSettings = {}
  for (const [index, line] of source.split('\n', MAX_LINES).entries()) {
    const place = `${name}:${index + 1}`
    for (const [, key = '', double, single, bare] of wordsOf(line)) {
      if (REMARK.test(key)) break
      const value = double ?? single ?? bare?.replace(/,$/, '')
      const fault = faultOf(key, value)
      if (fault) throw new ConfigError(`${place}: ${fault}`)
      // A comma separates globs, except inside braces.
      const globs = key === 'watch' && value?.split(/,(?![^{]*})/)
      const input = globs ? [...(settings.watch ?? []), ...globs] : (value ?? 'true')
      Object.assign(
        settings,
        validate(schema, { [key]: input }, () => `${place}: ${key}`),
      )
    }
  }
  return settings
}

/** Whether a script has a `rouse:` comment, even one with no settings. */
export function hasScriptComment(source: string): boolean {
  return source
    .split('\n', MAX_LINES)
    .some((line) => COMMENT.exec(line)?.[1] === 'rouse' || wordsOf(line).length > 0)
}

function wordsOf(line: string): RegExpExecArray[] {
  const [, marker, text = ''] = COMMENT.exec(line) ?? []
  const words = [...text.matchAll(SETTING)]
  // "Rouse: a small demo" is a sentence about the script.
  const isProse =
    marker !== 'rouse' && !text.includes('=') && !Object.hasOwn(commentSettings, words[0]?.[1] ?? '')
  return isProse ? [] : words
}

function faultOf(key: string, value: string | undefined): string | undefined {
  const [name = ''] = key.split(':')
  if (Object.hasOwn(configOnlySettings, name))
    return `${name} can be set only in the config file, under scripts.`
  const lacksValue = name !== key || (value === undefined && name !== 'stripPrefix')
  return lacksValue && Object.hasOwn(commentSettings, name) ? `write ${name}=value.` : undefined
}
