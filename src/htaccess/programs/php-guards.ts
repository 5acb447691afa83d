// auto_prepend_file and open_basedir. Sites use them for protection, but an uploaded .htaccess must not gain any
// access through them.
import { execFile } from 'node:child_process'
import { delimiter, dirname, relative, resolve } from 'node:path'
import type { Config } from '../../config/schema/schema.js'
import { RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { realPath } from '../../disk/paths.js'
import { findPhpCgi } from '../../handlers/php/php-cgi.js'
import type { Entry } from '../../routing/target.js'
import { toBytes } from '../../text/bytes.js'
import { cite, nearest, type Pass } from '../model.js'
import { pathBaseOf, resolvePath } from '../place.js'
import { undecidable } from '../refusals.js'
import { assertMayRun } from './php.js'

const ASK_TIMEOUT_MS = 5000

const installedLimits = new WeakMap<Config, Promise<string | undefined>>()

/** Returns the two settings for a page. `isTrusted` is false if an .htaccess along its path belongs to another user. */
export async function phpGuards(page: Entry, pass: Pass, isTrusted: boolean): Promise<[string, string][]> {
  const settings = {
    auto_prepend_file: prependedFile(page, pass, isTrusted),
    open_basedir: await baseFolders(page, pass),
  }
  return Object.entries(settings).flatMap(([name, value]) => (value ? [[name, value]] : []))
}

/** Only a file that Rouse would run as PHP anyway may be prepended. A value in the config takes precedence. */
function prependedFile(page: Entry, pass: Pass, isTrusted: boolean): string | undefined {
  const { context } = pass
  const setting = nearest(pass, 'prependFile')
  if (!setting?.value || 'auto_prepend_file' in context.site.config.php.ini) return undefined
  const { top, above } = pathBaseOf(context)
  const root = above[0] ?? top
  const path = resolve(dirname(page.path), setting.value)
  const within = [root.path, realPath(root.path)]
    .map((each) => relative(each, path))
    .find((each) => !each.startsWith('../'))
  const place = within
    ? resolvePath(context, { top: root, above: [], isLiteral: true }, toBytes(`/${within}`))
    : undefined
  const file = place?.pathInfo === '' ? place.entry : undefined
  const isOthers = RUNNING_AS_ROOT && file?.stats.uid !== 0 && file?.stats.uid !== page.stats.uid
  if (!place || file?.kind !== 'page' || !isTrusted || isOthers) {
    const cause = `${cite(setting.source)} names no PHP page of this site and its owner. It may be a guard, so it denies.`
    throw Object.assign(undecidable(cause), {
      fix: 'Correct the path, or set auto_prepend_file under php.ini in the config.',
    })
  }
  assertMayRun('page', place)
  return file.path
}

/** As in PHP, a list counts only if all of it lies inside the limit that is already set. */
async function baseFolders(page: Entry, pass: Pass): Promise<string | undefined> {
  const wanted = nearest(pass, 'baseFolders')?.value
  if (!wanted) return undefined
  const { config } = pass.context.site
  const limit = config.php.ini.open_basedir ?? (await installedLimit(config))
  if (limit === undefined)
    throw undecidable('php-cgi did not tell its open_basedir, which an .htaccess may only narrow.')
  const foldersIn = (list: string): string[] =>
    list.split(delimiter).map((folder) => realPath(resolve(dirname(page.path), folder)).replace(/\/?$/, '/'))
  const folders = foldersIn(wanted)
  if (!limit) return folders.join(delimiter)
  const allowed = foldersIn(limit)
  return folders.every((folder) => allowed.some((each) => folder.startsWith(each)))
    ? folders.join(delimiter)
    : undefined
}

/** The open_basedir of the machine's php.ini, or undefined if php-cgi gives no answer. It is asked once. */
function installedLimit(config: Config): Promise<string | undefined> | string {
  const program = findPhpCgi(config.php.command)
  // The PHP handler will report that PHP is missing.
  if (!program) return ''
  const asking =
    installedLimits.get(config) ??
    new Promise<string | undefined>((answer) => {
      execFile(
        program,
        ['-i'],
        { timeout: ASK_TIMEOUT_MS, cwd: '/', env: { ...process.env, ...config.env } },
        (_, info) => {
          const value = />open_basedir<\/td><td[^>]*>(.*?)<\/td>/.exec(info)?.[1]
          if (value === undefined) installedLimits.delete(config)
          answer(value?.replace('<i>no value</i>', ''))
        },
      )
    })
  installedLimits.set(config, asking)
  return asking
}
