import { LineCounter, parseDocument } from 'yaml'
import { fixForLine, startOf } from '../config/yaml/faults.js'
import { errorMessage } from '../failure.js'
import { SourceError } from './source.js'

const FRONT_MATTER = /^(---[ \t]*\n(?:.*\n)*?)(?:---|\.\.\.)[ \t]*(?:\n|$)/
/** If the text between two `---` lines does not start with a key, it is ordinary Markdown between horizontal rules. */
const STARTS_WITH_KEY = /^---\s*\n(?:[ \t]*(?:#.*)?\n)*(?:$|[ \t]*["']?[\p{L}\d_-]+["']?[ \t]*:)/u

const JSON_FIX = 'JSON has commas between its items, double quotes around text, and no comments.'

export type FrontMatter = Record<string, unknown>

export function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    // JSON is YAML too, and that parser can say on which line the mistake is.
    return parseYaml(text, name, 'json')
  }
}

export function parseYaml(text: string, name: string, schema = 'core'): unknown {
  const lines = new LineCounter()
  const document = parseDocument(text, { lineCounter: lines, prettyErrors: false, merge: true, schema })
  const [error] = document.errors
  if (error) {
    const { line } = lines.linePos(startOf(error, document))
    const fix = schema === 'json' ? JSON_FIX : fixForLine(text.split('\n')[line - 1] ?? '')
    throw new SourceError(name, line, error.message, fix)
  }
  try {
    return document.toJS()
  } catch (error) {
    throw new SourceError(name, undefined, errorMessage(error))
  }
}

/** Splits a Markdown text into its front matter (the YAML between `---` lines at the top) and its body. */
export function splitFrontMatter(text: string, name: string): { data: FrontMatter; body: string } {
  const [whole = '', yaml = ''] = FRONT_MATTER.exec(text) ?? []
  const data = STARTS_WITH_KEY.test(yaml) ? (parseYaml(yaml, name) ?? {}) : undefined
  if (typeof data !== 'object') return { data: {}, body: text }
  return { data: data as FrontMatter, body: text.slice(whole.length) }
}
