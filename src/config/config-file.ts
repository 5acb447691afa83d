import { readFileSync, statSync } from 'node:fs'
import { isMap, isScalar, isSeq, LineCounter, type Node, parseDocument, Scalar, visit } from 'yaml'
import { othersCanWrite } from '../disk/ownership.js'
import { decodeText, undecodedLine } from '../disk/read.js'
import { errorMessage, quoteForShell } from '../failure.js'
import { ConfigError, type KeyPath } from './validate.js'

export interface ConfigFile {
  values: Record<string, unknown>
  lineOf(path: KeyPath): number
}

const VARIABLE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g

// Private-use characters stand in for a variable's braces while YAML is parsed, so that it can be
// written unquoted inside [ ] and { }, and so that its value is never read as YAML.
const MASKED = /\$(\$?)\ue000(\w+)(?::-([^\ue001]*))?\ue001/g

export function readConfigFile(path: string, name: string): ConfigFile {
  const masked = readText(path, name).replace(VARIABLE, (whole) => {
    return `${whole.slice(0, -1).replace('{', '\ue000')}\ue001`
  })
  const lines = new LineCounter()
  const document = parseDocument(masked, { lineCounter: lines, prettyErrors: false, merge: true })
  const lineAt = (offset = 0): number => lines.linePos(offset).line
  const refuse = (offset: number | undefined, message: string): never => {
    throw new ConfigError(`${name}:${lineAt(offset)}: ${message}`)
  }

  const [error] = document.errors
  if (error) refuse(error.pos[0], `${error.message}.${quotingHint(masked, error.pos[0])}`)
  visit(document, {
    // YAML reads a bare {port} as a mapping with no value, which no setting could want.
    Map(_, { flow, items: [only, ...others], range }) {
      if (!flow || !only || others.length > 0 || only.value !== null) return undefined
      return Object.assign(new Scalar(`{${only.key}}`), { range })
    },
    Alias(_, alias) {
      if (alias.resolve(document)) return
      refuse(alias.range?.[0], `YAML reads *${alias.source} as an alias. Put quotes around a glob.`)
    },
    // A key with nothing under it, as when its lines are commented out, is as good as absent.
    Pair: (_, { value }) =>
      isScalar(value) && value.value === null && !value.source ? visit.REMOVE : undefined,
    Scalar(_, scalar) {
      if (scalar.tag?.startsWith('!')) {
        refuse(scalar.range?.[0], `YAML reads ${scalar.tag} as a tag. Put quotes around it.`)
      }
      // 1.10 and 007 are text to whoever wrote them.
      if (typeof scalar.value === 'number' && String(scalar.value) !== scalar.source)
        scalar.value = scalar.source
      if (typeof scalar.value !== 'string') return
      if (undecodedLine(scalar.value)) refuse(scalar.range?.[0], 'this is not UTF-8. Save the file as UTF-8.')
      scalar.value = fillVariables(scalar.value, (message) => refuse(scalar.range?.[0], message))
    },
  })

  const values: unknown = document.toJS() ?? {}
  if (typeof values !== 'object' || Array.isArray(values))
    refuse(0, 'expected settings such as `port: 8080`.')
  return {
    values: values as Record<string, unknown>,
    lineOf: (keyPath) => lineAt(offsetOf(document.contents, keyPath)),
  }
}

function quotingHint(text: string, offset: number): string {
  const line = text.slice(text.lastIndexOf('\n', offset) + 1).split('\n')[0] ?? ''
  return /\{[\w.-]+\}/.test(line) ? ' Put quotes around a value that holds a {placeholder}.' : ''
}

function readText(path: string, name: string): string {
  try {
    const stats = statSync(path)
    if (!stats.isFile()) throw new Error('it is not a file')
    if (othersCanWrite(stats)) {
      const file = quoteForShell(name)
      throw new Error(
        `Rouse runs as root and another user can write it. Run: chown root ${file} && chmod go-w ${file}`,
      )
    }
    return decodeText(readFileSync(path))
  } catch (error) {
    throw new ConfigError(`Cannot use the config file ${name}: ${errorMessage(error)}`)
  }
}

function fillVariables(text: string, refuse: (message: string) => never): string {
  return text.replace(MASKED, (whole, escaped: string, variable: string, fallback?: string) => {
    if (escaped) return whole.slice(1).replace('\ue000', '{').replace('\ue001', '}')
    const value = fallback === undefined ? process.env[variable] : process.env[variable] || fallback
    return value ?? refuse(`${variable} is not set. Set it, or give a default: \${${variable}:-value}.`)
  })
}

/** Where the key is written or, for one that is missing, the nearest key around it. */
function offsetOf(node: unknown, [key, ...rest]: KeyPath): number | undefined {
  if (key === undefined) return undefined
  if (isSeq<Node>(node)) {
    const item = node.items[Number(key)]
    return offsetOf(item, rest) ?? item?.range?.[0]
  }
  if (!isMap<Node>(node)) return undefined
  const pair = node.items.find((item) => String(item.key) === String(key))
  return offsetOf(pair?.value, rest) ?? pair?.key.range?.[0]
}
