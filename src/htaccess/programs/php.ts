import { extname } from 'node:path'
import { mediaTypeOf } from '../../http/media-type.js'
import type { Entry } from '../../routing/target.js'
import { fromBytes } from '../../text/bytes.js'
import {
  type DirectiveContext,
  type DirectiveReaders,
  nearest,
  nearestIn,
  type ResolvedPath,
} from '../model.js'
import { refusal } from '../refusals.js'
import { namesPhp } from '../replies/types.js'
import { UnsupportedDirective, wordsOf } from '../syntax/words.js'

/** The settings that PHP allows per folder, except those that name code to run or a file to write. */
const ALLOWED = new RegExp(
  `^(?:${[
    'memory_limit|max_execution_time|max_input_(?:time|vars|nesting_level)|post_max_size|upload_max_filesize',
    'display_(?:startup_)?errors|error_reporting|(?:html|log|ignore_repeated)_errors|ignore_repeated_source',
    'report_memleaks|error_(?:ap|pre)pend_string|docref_(?:root|ext)|zend\\.(?:enable_gc|exception_\\w+)',
    'default_(?:charset|mimetype|socket_timeout)|(?:input|output|internal)_encoding|(?:serialize_)?precision',
    'output_buffering|implicit_flush|ignore_user_abort|short_open_tag|(?:variables|request)_order|user_agent',
    'enable_post_data_reading|auto_globals_jit|auto_detect_line_endings|zlib\\.output_compression(?:_level)?',
    '(?:arg_separator|bcmath|date|exif|filter|gd|highlight|iconv|intl|mbstring|pcre|url_rewriter)\\.\\w+',
    'session\\.(?!save_|serialize_handler)[\\w.]+|assert\\.(?:active|bail|exception|warning)',
  ].join('|')})$`,
)
/**
 * Old files turn these off. PHP has since removed them or allows them only in php.ini, and Apache ignores
 * them silently too.
 */
const OBSOLETE =
  /^(?:register_(?:globals|long_arrays)|magic_quotes_\w+|always_populate_raw_post_data|expose_php)$/

export const PHP_READERS: DirectiveReaders = {
  php_value: (rest, setting) => readSetting(rest, setting, false),
  php_flag: (rest, setting) => readSetting(rest, setting, true),
  php_admin_value: readAdminSetting,
  php_admin_flag: readAdminSetting,
  sethandler(rest, { scope, source }) {
    scope.handler = { value: wordsOf(rest)[0]?.toLowerCase() ?? 'none', source }
  },
}

export function turnsPhpOff(name: string, rest: string): boolean {
  const [setting, value = ''] = wordsOf(rest.toLowerCase())
  return /^php_(?:admin_)?(?:flag|value)$/.test(name) && setting === 'engine' && !isTrue(value)
}

/** Where Apache would send the source of a program that is turned off, Rouse refuses. */
export function assertMayRun(kind: Entry['kind'], place: ResolvedPath): void {
  if (kind === 'static') return
  const handler = nearest(place, 'handler')
  const runs = kind === 'page' ? namesPhp : (name: string): boolean => /cgi|php|^none$/.test(name)
  const byHandler = handler && { ...handler, value: runs(handler.value) }
  const switches =
    kind === 'page'
      ? [nearest(place, 'phpEngine'), byHandler ?? nearest(place, 'isPhpHandled')]
      : [nearest(place, 'runsScripts'), byHandler]
  // A handler set in a parent folder must not undo a RemoveHandler in a subfolder.
  if (kind === 'page')
    switches.push(place.scopes.findLast((scope) => scope.handler ?? scope.isPhpHandled)?.isPhpHandled)
  // A page with one of the config's further extensions is turned off by the lines for that extension.
  const extension = extname(place.filename).slice(1).toLowerCase()
  for (const table of kind === 'page' && extension !== 'php' ? (['types', 'handlers'] as const) : []) {
    const entry = nearestIn(place, (scope) => scope[table], extension)
    if (entry && (table === 'handlers' || !entry.value))
      switches.push({ ...entry, value: namesPhp(entry.value) })
  }
  const off = switches.find((each) => each?.value === false)
  if (off) throw refusal(403, off.source, `turns ${kind === 'page' ? 'PHP' : 'scripts'} off here`)
}

function readSetting(rest: string, setting: DirectiveContext, isFlag: boolean): void {
  const { scope, source } = setting
  const [spelling, value] = wordsOf(rest)
  if (spelling === undefined || value === undefined)
    throw new UnsupportedDirective('It takes a name and a value.')
  const name = spelling.toLowerCase()
  const text = fromBytes(value).replace(/^none$/i, '')
  if (name === 'engine') scope.phpEngine = { value: isTrue(value), source }
  else if (name === 'auto_prepend_file') readPrependFile(text, setting)
  else if (name === 'open_basedir') scope.baseFolders = { value: text, source }
  else if (ALLOWED.test(name)) {
    scope.phpSettings ??= []
    scope.phpSettings.push([name, isFlag ? String(Number(isTrue(value))) : text])
  } else if (!OBSOLETE.test(name))
    throw new UnsupportedDirective(`An .htaccess may not set ${name}. php.ini in the config can.`)
}

function readPrependFile(path: string, { scope, source, warn }: DirectiveContext): void {
  // A line that names an image comes from an upload that tries to run it as code. No real protection is written
  // that way.
  if (/^(?:image|audio|video)\//.test(mediaTypeOf(path))) warn('It names a media file. It is skipped.')
  else {
    scope.prependFile = { value: path, source }
    const extension = extname(path).toLowerCase()
    if (path && extension !== '.php')
      warn(
        'It names no PHP page, so the pages that it covers are refused.',
        ({ php }) => 'auto_prepend_file' in php.ini || php.extensions.includes(extension),
      )
  }
}

function readAdminSetting(rest: string, setting: DirectiveContext): void {
  if (!turnsPhpOff('php_flag', rest))
    throw new UnsupportedDirective('It is not for an .htaccess. Use php.ini in the config.')
  readSetting(rest, setting, true)
}

function isTrue(value: string): boolean {
  return /^(?:on|1)$/i.test(value)
}
