import type * as v from 'valibot'
import { nearest } from '../../text/nearest.js'

/** What other tools, and our own flags, call a setting. */
const SYNONYMS = new Map([
  ['args', 'command'],
  ['cmd', 'command'],
  ['cwd', 'dir'],
  ['environment', 'env'],
  ['https', 'tls'],
  ['instances', 'replicas'],
  ['listen', 'port'],
  ['ssl', 'tls'],
])

/** The parts of a valibot schema that hold other schemas. */
interface Container {
  entries?: v.ObjectEntries
  wrapped?: v.GenericSchema
  item?: v.GenericSchema
  value?: v.GenericSchema
  options?: v.GenericSchema[]
}

/** Suggests what the user most likely meant by a key that is not among `entries`. */
export function fixForUnknownKey(key: string, entries: v.ObjectEntries): string {
  const keys = Object.keys(entries).filter((name) => name !== '$schema')
  const meant = keys.find((name) => name === SYNONYMS.get(key)) ?? nearest(key, keys)[0]
  if (meant) return `Did you mean ${meant}?`
  const homes = keys.filter((name) => holds(entries[name] as Container, key))
  return homes.length > 0 ? `It belongs under ${homes.join(' or ')}.` : `Use one of ${keys.join(', ')}.`
}

function holds({ entries, wrapped, item, value, options = [] }: Container, key: string): boolean {
  if (entries) return Object.hasOwn(entries, key)
  return [wrapped, item, value, ...options].some((inner) => inner && holds(inner as Container, key))
}
