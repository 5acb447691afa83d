import { dirname, join } from 'node:path'
import { statNow } from '../../../disk/snapshot.js'
import { parseJsonc } from '../../../text/jsonc.js'
import { readText } from '../sources.js'

export type Fields = Record<string, unknown>

/** Reads a package.json, tsconfig.json or deno.json. A missing or invalid file is no error here: the runtime reports it. */
export function readManifest(path: string): Fields {
  const text = readText(path)
  return text ? fieldsOf(parseJsonc(text)) : {}
}

export function fieldsOf(value: unknown): Fields {
  return typeof value === 'object' && value !== null ? (value as Fields) : {}
}

/**
 * Returns every path in an `exports` or `imports` target, under all conditions, since we cannot know which the
 * runtime uses.
 */
export function stringsIn(value: unknown): string[] {
  return typeof value === 'string' ? [value] : Object.values(fieldsOf(value)).flatMap(stringsIn)
}

/** The targets of a specifier in a map whose keys may hold a `*` or end in `/`. */
export function mapped(map: unknown, specifier: string): string[] {
  return Object.entries(fieldsOf(map)).flatMap(([key, target]) => {
    const targets = stringsIn(target)
    if (key === specifier) return targets
    if (key.endsWith('/') && specifier.startsWith(key))
      return targets.map((each) => each + specifier.slice(key.length))
    const [before = '', after] = key.split('*')
    if (after === undefined || !specifier.startsWith(before) || !specifier.endsWith(after)) return []
    const middle = specifier.slice(before.length, specifier.length - after.length)
    return targets.map((each) => each.replaceAll('*', () => middle))
  })
}

/** The first of these names that is a file, in a folder or above it. */
export function nearest(folder: string, ...names: string[]): string | undefined {
  return foldersUp(folder)
    .flatMap((each) => names.map((name) => join(each, name)))
    .find((path) => statNow(path)?.isFile())
}

export function foldersUp(folder: string): string[] {
  return folder === dirname(folder) ? [folder] : [folder, ...foldersUp(dirname(folder))]
}
