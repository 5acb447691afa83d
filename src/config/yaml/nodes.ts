import { type Document, isPair, isScalar, isSeq, type Scalar, visit } from 'yaml'
import { undecodedLine } from '../../disk/read.js'
import { errorMessage } from '../../failure.js'
import { fixForLine } from './faults.js'
import type { HiddenBraces } from './variables.js'

/** valibot silently drops these keys from a mapping. */
const RESERVED_KEYS = ['__proto__', 'constructor', 'prototype']

/** Corrects or refuses YAML that is valid but is not what its author meant, and substitutes the variables. */
export function readAsMeant(
  document: Document,
  braces: HiddenBraces,
  refuse: (offset: number | undefined, message: string) => never,
): void {
  visit(document, {
    Pair(_, { key, value }, above) {
      if (!isScalar(key)) return undefined
      const [at] = key.range ?? []
      const name = String(key.source)
      if (RESERVED_KEYS.includes(name)) refuse(at, `${name} cannot be used as a name. Choose another.`)
      const keys = keysOf(above)
      if (value !== null && (!isBlank(value) || holdsVariables(keys))) return undefined
      // An empty match or basicAuth would open up what the rule was written to close.
      if (value === null || keys[0] === 'rules')
        refuse(at, `${name} has no value. ${fixForLine(name) ?? 'Give it one, or remove it.'}`)
      // As when the lines under it are commented out.
      return visit.REMOVE
    },
    Scalar(_, scalar, above) {
      const [at] = scalar.range ?? []
      if (scalar.tag?.startsWith('!')) refuse(at, `YAML reads ${scalar.tag} as a tag. Put quotes around it.`)
      if (isMeantAsText(scalar, above)) scalar.value = scalar.source
      const { value } = scalar
      if (typeof value !== 'string') return
      if (undecodedLine(value)) refuse(at, 'this is not UTF-8. Save the file as UTF-8.')
      if (scalar.type === 'PLAIN' && /^[\u201c\u2018\u201e].*[\u201d\u2019\u201c]$/.test(value))
        refuse(at, 'these are typographic quotes. Use straight ones.')
      try {
        scalar.value = braces.fill(value)
      } catch (error) {
        refuse(at, errorMessage(error))
      }
    },
  })
}

function keysOf(nodes: readonly unknown[]): string[] {
  return nodes.filter(isPair).map(({ key }) => String(key))
}

function isBlank(node: unknown): boolean {
  return isScalar(node) && node.value === null && !node.source
}

function holdsVariables(keys: string[]): boolean {
  const isServiceName = keys.length === 2 && keys[0] === 'services'
  return !isServiceName && (keys.at(-1) === 'env' || keys.at(-1) === 'ini')
}

/** Whether a scalar was meant as text: 1.10 and 007 are, and so are True and null in a variable or an argument. */
function isMeantAsText({ value, source }: Scalar, above: readonly unknown[]): boolean {
  if (typeof value === 'number') return String(value) !== source
  if (typeof value !== 'boolean' && value !== null) return false
  const keys = keysOf(above)
  return isSeq(above.at(-1)) ? keys.at(-1) === 'command' : holdsVariables(keys.slice(0, -1))
}
