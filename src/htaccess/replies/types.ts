import { basename } from 'node:path'
import { getHeader, type HeaderList } from '../../http/headers.js'
import { mediaTypeOf } from '../../http/media-type.js'
import {
  type DirectiveContext,
  type DirectiveReaders,
  nearest,
  nearestIn,
  type Pass,
  type ResolvedPath,
  type WithSource,
} from '../model.js'
import { UnsupportedDirective, wordsBeforeComment, wordsOf } from '../syntax/words.js'
import { setHeader } from './headers.js'

type Table = 'types' | 'handlers' | 'charsets' | 'encodings'

/** As in application/x-httpd-php, php8-script and proxy:fcgi://. The -source kind shows a file instead. */
export function namesPhp(typeOrHandler: string): boolean {
  return /php|fcgi/i.test(typeOrHandler) && !/source/i.test(typeOrHandler)
}

export const TYPE_READERS: DirectiveReaders = {
  addtype(rest, setting) {
    const [type, extensions] = valueAndExtensions(rest)
    setRuns(extensions, namesPhp(type), setting)
    put(setting, 'types', type, extensions)
  },
  removetype(rest, setting) {
    setRuns(extensionsIn(wordsOf(rest)), false, setting)
    put(setting, 'types', '', extensionsIn(wordsOf(rest)))
  },
  addhandler(rest, setting) {
    const [handler, extensions] = valueAndExtensions(rest)
    setRuns(extensions, namesPhp(handler), setting)
    put(setting, 'handlers', handler, extensions)
  },
  removehandler(rest, setting) {
    setRuns(extensionsIn(wordsOf(rest)), false, setting)
    put(setting, 'handlers', '', extensionsIn(wordsOf(rest)))
  },
  action(rest, { scope, source, warn }) {
    const [name = ''] = wordsOf(rest.toLowerCase())
    scope.actions ??= new Map()
    scope.actions.set(name, source)
    if (!namesPhp(name)) warn('An .htaccess makes nothing runnable, so the files that it covers are refused.')
  },
  addcharset: (rest, setting) => put(setting, 'charsets', ...valueAndExtensions(rest)),
  removecharset: (rest, setting) => put(setting, 'charsets', '', extensionsIn(wordsOf(rest))),
  addencoding: (rest, setting) => put(setting, 'encodings', ...valueAndExtensions(rest)),
  removeencoding: (rest, setting) => put(setting, 'encodings', '', extensionsIn(wordsOf(rest))),
  forcetype(rest, setting) {
    const [type = 'none'] = wordsOf(rest.toLowerCase())
    const isOrdinary = type !== 'none' && !namesPhp(type)
    setting.scope.forcedType = { value: type === 'none' ? '' : type, source: setting.source }
    setRuns(['php'], !isOrdinary, setting)
  },
  adddefaultcharset(rest, { scope }) {
    const [charset = 'off'] = wordsOf(rest)
    scope.defaultCharset = /^off$/i.test(charset) ? '' : /^on$/i.test(charset) ? 'iso-8859-1' : charset
  },
}

/** As in Apache, every extension in a file name counts, and the last one that has a mapping wins. */
export function withType(headers: HeaderList, pass: Pass): HeaderList {
  const own = getHeader(headers, 'content-type')
  const { file } = pass.context
  if (own === undefined) return headers
  const defaultCharset = nearest(pass, 'defaultCharset')
  const defaultFor = (type: string): string | undefined =>
    /^text\/(?:html|plain)$/.test(type) ? defaultCharset : undefined
  if (file?.kind !== 'static')
    return defaultFor(own) ? setHeader(headers, 'Content-Type', `${own}; charset=${defaultCharset}`) : headers

  // Markdown and TypeScript may have been turned into something else.
  if (!own.startsWith(mediaTypeOf(file.name))) return headers
  const extensions = extensionsOf(file.path)
  const lookUp = (table: Table, among: string[]): string | undefined => entryFor(pass, table, among)?.value
  // Rouse's own type for the last extension is kept, unless it only names the compression, as .gz does.
  const isPacked = /^(?:gz|br|zst)$/.test(extensions.at(-1) ?? '') && lookUp('encodings', extensions)
  const named =
    pass.forcedType?.value ||
    nearest(pass, 'forcedType')?.value ||
    lookUp('types', extensions.slice(isPacked ? -2 : -1))
  const given = named && !namesPhp(named) ? named : undefined
  const [type = ''] = (given ?? own).split(';')
  const charset = lookUp('charsets', extensions) || (!given?.includes('charset=') && defaultFor(type))
  const typed = setHeader(headers, 'Content-Type', charset ? `${type}; charset=${charset}` : (given ?? own))
  const encoding = !getHeader(headers, 'content-encoding') && lookUp('encodings', extensions)
  return encoding ? setHeader(typed, 'Content-Encoding', encoding) : typed
}

export function extensionsOf(path: string): string[] {
  return basename(path).toLowerCase().split('.').slice(1)
}

/** The table's value for the last extension that it has an entry for. */
export function entryFor(
  place: ResolvedPath,
  table: Table,
  extensions: string[],
): WithSource<string> | undefined {
  return extensions
    .map((extension) => nearestIn(place, (scope) => scope[table], extension))
    .findLast((entry) => entry?.value)
}

/** A 304 has no Content-Type, but needs the same expiry as the file itself. */
export function typeOfReply(headers: HeaderList, pass: Pass): string {
  const { file } = pass.context
  const isUntypedFile = file?.kind === 'static' && getHeader(headers, 'content-type') === undefined
  const typed = isUntypedFile ? withType(['Content-Type', mediaTypeOf(file.name)], pass) : headers
  return getHeader(typed, 'content-type')?.split(';')[0]?.trim().toLowerCase() ?? ''
}

function valueAndExtensions(rest: string): [value: string, extensions: string[]] {
  const [value, ...extensions] = wordsBeforeComment(rest)
  if (!value || extensions.length === 0) throw new UnsupportedDirective('It takes a value, and extensions.')
  return [value.toLowerCase(), extensionsIn(extensions)]
}

function extensionsIn(words: string[]): string[] {
  return words.map((word) => word.toLowerCase().replace(/^\./, ''))
}

function put({ scope, source }: DirectiveContext, table: Table, value: string, extensions: string[]): void {
  scope[table] ??= new Map()
  for (const extension of extensions) scope[table].set(extension, { value, source })
}

/** Giving .php any type or handler but PHP's is a way to turn PHP off. */
function setRuns(extensions: string[], value: boolean, { scope, source, warn }: DirectiveContext): void {
  if (extensions.includes('php')) scope.isPhpHandled = { value, source }
  else if (value)
    warn(
      'An .htaccess makes nothing runnable, so such files are refused if they hold PHP. php.extensions in the config runs them.',
      ({ php }) => extensions.every((extension) => php.extensions.includes(`.${extension}`)),
    )
}
