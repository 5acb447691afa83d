import { type Document, isAlias, isCollection, isNode, isPair } from 'yaml'

/** Aliases of aliases multiply, so that a few lines can stand for billions of values. */
const MAX_ALIASED_VALUES = 100_000

/** Refuses a YAML alias that is undefined, refers to itself, or expands to too many values. */
export function checkAliases(
  document: Document,
  refuse: (offset: number | undefined, message: string) => never,
): void {
  /** An anchor has no size while we are inside it. */
  const anchors = new Map<string, { size?: number }>()
  let aliased = 0

  const sizeOf = (node: unknown): number => {
    if (isPair(node)) return sizeOf(node.key) + sizeOf(node.value)
    if (!isNode(node)) return 0
    if (isAlias(node)) return sizeOfAlias(node.source, node.range?.[0])
    const anchor: { size?: number } = {}
    if (node.anchor) anchors.set(node.anchor, anchor)
    const items: unknown[] = isCollection(node) ? node.items : []
    anchor.size = items.reduce((sum: number, item) => sum + sizeOf(item), 1)
    return anchor.size
  }
  const sizeOfAlias = (name: string, at: number | undefined): number => {
    const anchor =
      anchors.get(name) ?? refuse(at, `YAML reads *${name} as an alias. Put quotes around a glob.`)
    const size = anchor.size ?? refuse(at, `*${name} is part of what it stands for.`)
    aliased += size
    if (aliased > MAX_ALIASED_VALUES)
      refuse(at, `with *${name}, aliases stand for over 100,000 keys and values. Use fewer, or smaller ones.`)
    return size
  }
  sizeOf(document.contents)
}
