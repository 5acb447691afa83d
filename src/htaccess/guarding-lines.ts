// Recognises the directives that can deny access. If Rouse cannot follow one, it denies everything that the line
// covers.
import { turnsPhpOff } from './programs/php.js'
import { namesPhp } from './replies/types.js'
import type { Directive } from './syntax/parse.js'
import { rewriteWordsOf } from './syntax/words.js'

/** The directives of Apache's access modules, whether or not Rouse knows them. */
export const ACCESS_DIRECTIVE =
  /^(?:<?require|order$|allow$|deny$|satisfy$|auth(?:type|name|merging|userfile|groupfile|basicprovider)$)/
const OTHER_GUARD =
  /^(?:sslrequire|sslverifyclient$|allowmethods$|limitrequestbody$|lua(?:hook|authz|maphandler)|requestheader$|action$|redirect)/

/** Whether skipping a directive could give access to something that it protects. */
export function guards({ name, rest, children }: Directive): boolean {
  if (name === 'rewriterule')
    return (
      rewriteWordsOf(rest)[1] !== '-' || /[[,]\s*(?:[fg]|forbidden|gone|[rhte]\w*=.*)\s*[,\]]/i.test(rest)
    )
  if (name === 'sethandler' || name === 'addhandler') return true
  if (/^(?:addtype|forcetype|removetype|removehandler)$/.test(name)) return namesPhp(rest)
  if (name === 'php_value' && /^"?(?:auto_prepend_file|open_basedir)\b/i.test(rest)) return true
  if (/^(?:add|set)outputfilter/.test(name)) return /includes/i.test(rest)
  if (name === 'options') return /-execcgi/i.test(rest)
  if (name === 'require' && /^all\s+granted$/i.test(rest)) return false
  if (name === 'authname') return false
  return (
    ACCESS_DIRECTIVE.test(name) || OTHER_GUARD.test(name) || turnsPhpOff(name, rest) || children.some(guards)
  )
}
