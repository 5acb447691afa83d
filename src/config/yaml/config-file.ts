import { readFileSync, statSync } from 'node:fs'
import { isMap, isSeq, LineCounter, type Node, parseDocument } from 'yaml'
import { othersCanWrite } from '../../disk/ownership.js'
import { decodeText } from '../../disk/read.js'
import { errorCode, errorMessage } from '../../failure.js'
import { quoteForShell } from '../../text/shell.js'
import { ConfigError, type KeyPath } from '../validate.js'
import { checkAliases } from './aliases.js'
import { describeYamlFault, fixForLine, startOf } from './faults.js'
import { readAsMeant } from './nodes.js'
import { HiddenBraces } from './variables.js'

export interface ConfigFile {
  values: Record<string, unknown>
  lineOf(path: KeyPath): number
}

/** Text copied from a web page has no-break spaces where YAML needs plain ones. */
const LAYOUT_SPACES = /^[ \u00a0-]*(?:[\w$-]+:[ \u00a0]+)?/gm

export function withPlainSpaces(text: string): string {
  return text.replace(LAYOUT_SPACES, (start) => start.replaceAll('\u00a0', ' '))
}

export function readConfigFile(path: string, name: string): ConfigFile {
  const braces = new HiddenBraces(withPlainSpaces(readText(path, name)))
  const lines = new LineCounter()
  const document = parseDocument(braces.text, { lineCounter: lines, prettyErrors: false, merge: true })
  const lineAt = (offset = 0): number => lines.linePos(offset).line
  const textAt = (offset = 0): string => braces.text.split('\n')[lineAt(offset) - 1] ?? ''
  const refuse = (offset: number | undefined, message: string): never => {
    throw new ConfigError(`${name}:${lineAt(offset)}: ${braces.reveal(message)}`)
  }

  const [error] = document.errors
  if (error) refuse(startOf(error, document), describeYamlFault(error, textAt(error.pos[0])))
  readAsMeant(document, braces, refuse)
  checkAliases(document, refuse)

  let values: unknown
  try {
    values = document.toJS({ maxAliasCount: -1 }) ?? {}
  } catch (error) {
    refuse(0, `${errorMessage(error)}.`)
  }
  if (typeof values !== 'object' || Array.isArray(values)) {
    const at = document.contents?.range[0]
    refuse(at, `expected settings such as \`port: 8080\`. ${fixForLine(textAt(at)) ?? ''}`.trimEnd())
  }
  return {
    values: values as Record<string, unknown>,
    lineOf: (keyPath) => lineAt(offsetOf(document.contents, keyPath)),
  }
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
    if (errorCode(error) === 'ENOENT') throw new ConfigError(`There is no config file ${name}.`)
    throw new ConfigError(`Cannot use the config file ${name}: ${errorMessage(error)}`)
  }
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
