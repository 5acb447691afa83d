// Evaluates <IfModule> and <IfVersion>, as an Apache 2.4 would that had the modules which Rouse implements.
import { boundedExec } from '../../text/bounded-regex.js'
import type { ModuleTest } from '../model.js'
import { compilePattern } from './pattern.js'
import { UnsupportedDirective, wordsOf } from './words.js'

const VERSION = [2, 4, 65]
const MODULES = new Set([
  ...[
    'core',
    'version',
    'rewrite',
    'alias',
    'dir',
    'autoindex',
    'mime',
    'env',
    'setenvif',
    'headers',
    'expires',
  ],
  ...[
    'php',
    'access_compat',
    'auth_basic',
    'authn_core',
    'authn_file',
    'authz_core',
    'authz_groupfile',
    'authz_host',
    'authz_user',
  ],
])

/** The other modules that come with Apache 2.4. Nobody can tell whether the site's own server had them loaded. */
const OPTIONAL_MODULE = new RegExp(
  `^(?:${[
    'auth_(?:digest|form)|authn_(?:anon|dbd|dbm|socache)|authnz_(?:fcgi|ldap)|authz_(?:dbd|dbm|owner)|allowmethods',
    '(?:proxy|cache|socache|session|dav|lbmethod|slotmem)(?:_\\w+)?|(?:mpm_)?(?:event|prefork|worker)',
    'actions|asis|brotli|buffer|cern_meta|cgid?|charset_lite|data|dbd|deflate|dialup|dumpio|echo|ext_filter',
    'file_cache|filter|heartbeat|heartmonitor|http2|http_core|ident|imagemap|include|info|ldap|logio|lua|macro|md',
    'log_(?:config|debug|forensic)|mime_magic|negotiation|ratelimit|reflector|remoteip|reqtimeout|request|sed|so',
    'speling|ssl|status|substitute|suexec|unique_id|unixd|userdir|usertrack|vhost_alias|watchdog|xml2enc',
  ].join('|')})$`,
)

/** Whether the section applies. For an optional module that cannot be known, so its condition is returned. */
export function hasModule(rest: string): boolean | ModuleTest {
  const [word = ''] = wordsOf(rest.toLowerCase())
  const name = word.replace(/^!?(?:mod_)?|\.c$|_module$/g, '')
  if (!name) throw new UnsupportedDirective('It names no module.')
  const isNegated = word.startsWith('!')
  return OPTIONAL_MODULE.test(name) ? { name, isNegated } : MODULES.has(name) !== isNegated
}

export function namesOtherPhp(rest: string): boolean {
  return /^"?(?:mod_php\d+\.c|php\d+_module)/i.test(rest)
}

export function hasVersion(rest: string): boolean {
  const words = wordsOf(rest)
  const version = words.pop() ?? ''
  const operator = words.pop() ?? '='
  return compare(operator.replace(/^!/, ''), version) !== operator.startsWith('!')
}

function compare(operator: string, version: string): boolean {
  const pattern = operator === '~' ? version : /^\/(.*)\/$/.exec(version)?.[1]
  if (pattern !== undefined) return boundedExec(compilePattern(pattern), VERSION.join('.')) !== null
  if (!/^\d+(?:\.\d+){0,2}$/.test(version) || !/^(?:[<>=]=?)$/.test(operator))
    throw new UnsupportedDirective('It takes a comparison such as >= 2.4.')
  const parts = version.split('.').map(Number)
  const difference = VERSION.map((part, i) => part - (parts[i] ?? 0)).find(Boolean) ?? 0
  return operator.includes(difference === 0 ? '=' : difference > 0 ? '>' : '<')
}
