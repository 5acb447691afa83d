import * as v from 'valibot'
import { parseUrlPath } from '../../http/url-path.js'
import { isPlaceholder, PLACEHOLDER, placeholdersIn } from './placeholders.js'
import * as is from './values.js'

/** For a value that is compared as it is written, where a placeholder would silently never match. */
export const withoutPlaceholders = v.check<string, v.ErrorMessage<v.CheckIssue<string>>>(
  (text) => !placeholdersIn(text).some(isPlaceholder),
  ({ input }) => {
    const name = placeholdersIn(input).find(isPlaceholder) ?? ''
    const fix = name.startsWith('env.') ? ` Write \${${name.slice('env.'.length)}} for a variable.` : ''
    return `cannot hold the placeholder {${name}}.${fix}`
  },
)

/** Other servers' configs separate the items of a list with spaces. */
const isOnePath = v.check<string, string>(
  (text) => !/\s(?:\/|=\d{3}$)|\s\*\./.test(text.replace(/\{[^}]*\}/g, 'x')),
  'must be one path. A list is written [/a, /b]',
)

export const pathGlob = v.pipe(
  is.text,
  is.notNegated('Put the paths to leave out under `not`'),
  v.regex(/^(?:[/*]|\{\/)/, 'must start with / or *, as in /admin/** or *.php'),
  v.check((glob) => !/\?[^/]*=/.test(glob), 'must not hold a query. Match that with `query`'),
  v.check(
    (glob) => !/%[\da-f]{2}/i.test(glob),
    'is matched against the decoded path, so write a space for %20, and so on',
  ),
  isOnePath,
  withoutPlaceholders,
)

/** A URL path of this site, to rewrite to or to look for. */
export const sitePath = v.pipe(
  is.template,
  v.regex(/^[/{]/, 'must start with / or a placeholder'),
  isOnePath,
  v.check(isReachable, 'must stay within the site, and write a % sign as %25'),
)

function isReachable(template: string): boolean {
  try {
    return parseUrlPath(`/${template.replace(PLACEHOLDER, 'x').replace(/[^!-~]+/g, encodeURIComponent)}`)
      .isUtf8
  } catch {
    return false
  }
}
