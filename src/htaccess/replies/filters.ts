// Apache's output filters. Rouse has those that compress.
import { encodeReply, isWorthEncoding } from '../../http/encoding.js'
import type { Reply } from '../../http/reply.js'
import {
  type DirectiveContext,
  type DirectiveReaders,
  nearestIn,
  type Pass,
  type WithSource,
} from '../model.js'
import { UnsupportedDirective, wordsBeforeComment } from '../syntax/words.js'
import { extensionsOf, typeOfReply } from './types.js'

/** In order of preference. Each has a variable that turns the filter off for a request. */
const COMPRESSORS = [
  { filter: 'brotli_compress', coding: 'br', variable: 'no-brotli' },
  { filter: 'deflate', coding: 'gzip', variable: 'no-gzip' },
]

export const FILTER_READERS: DirectiveReaders = {
  addoutputfilterbytype(rest, setting) {
    const [filters = '', ...types] = wordsBeforeComment(rest.toLowerCase())
    // Apache adds up the filters for a type, so each has a key of its own.
    for (const filter of namesIn(filters, setting))
      put(
        setting,
        types.map((type) => `${type} ${filter}`),
        [filter],
      )
  },
  addoutputfilter(rest, setting) {
    const [filters = '', ...extensions] = wordsBeforeComment(rest.toLowerCase())
    put(setting, extensions.map(dotted), namesIn(filters, setting))
  },
  removeoutputfilter: (rest, setting) => put(setting, wordsBeforeComment(rest.toLowerCase()).map(dotted), []),
  setoutputfilter: (rest, setting) =>
    put(setting, [''], namesIn(wordsBeforeComment(rest.toLowerCase())[0] ?? '', setting)),
}

/** The line that applies a filter to a file of this name and type, if any does. */
export function filterFor(
  filter: string,
  pass: Pass,
  path: string,
  type: string,
): WithSource<string[]> | undefined {
  return ['', `${type} ${filter}`, ...extensionsOf(path).map(dotted)]
    .map((key) => nearestIn(pass, ({ outputFilters }) => outputFilters, key))
    .find((entry) => entry?.value.includes(filter))
}

export function withCompression(reply: Reply, pass: Pass): Reply | Promise<Reply> {
  if (!pass.scopes.some(({ outputFilters }) => outputFilters)) return reply
  const { context, variables, filename } = pass
  const type = typeOfReply(reply.headers, pass)
  if (variables.get('gzip-only-text/html') === '1' && type !== 'text/html') return reply
  const offered = COMPRESSORS.filter(
    ({ filter, variable }) => !variables.has(variable) && filterFor(filter, pass, filename, type),
  )
  const codings = {
    offered: offered.map(({ coding }) => coding),
    accepted: context.request.header('accept-encoding'),
  }
  return encodeReply(reply, context.request, codings, isWorthEncoding)
}

function namesIn(list: string, { warn }: DirectiveContext): string[] {
  const names = list.split(';').filter(Boolean)
  if (names.length === 0) throw new UnsupportedDirective('It names no filter.')
  for (const name of names) {
    if (name === 'includes') warn('Rouse has no server-side includes, so a file that uses them is refused.')
    else if (!COMPRESSORS.some(({ filter }) => filter === name))
      warn(`Rouse does not have the filter ${name.toUpperCase()}. It is skipped.`)
  }
  return names
}

function put({ scope, source }: DirectiveContext, keys: string[], value: string[]): void {
  scope.outputFilters ??= new Map()
  for (const key of keys) scope.outputFilters.set(key, { value, source })
}

function dotted(extension: string): string {
  return extension.replace(/^\.?/, '.')
}
