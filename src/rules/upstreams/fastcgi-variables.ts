import type { RequestContext } from '../../context.js'
import { Failure } from '../../failure.js'
import { serverSoftwareFor } from '../../protocols/cgi/server-software.js'
import { type CgiVariables, cgiVariables, type ScriptPlace } from '../../protocols/cgi/variables.js'
import { toBytes } from '../../text/bytes.js'
import { compileTemplate } from '../text/template.js'

/** php-fpm reads these as ini files, one setting a line. */
const INI_VARIABLES = new Set(['PHP_VALUE', 'PHP_ADMIN_VALUE'])
/** PHP refuses an empty doc_root here, and ignores one that is not absolute. */
const NO_OTHER_ROOTS = 'doc_root=.\nuser_dir='

/** What a `fastcgi` rule sends. The responder may be a PHP whose settings we do not know. */
export function compileVariables(
  env: Record<string, string>,
): (context: RequestContext, place: ScriptPlace) => CgiVariables {
  const settings = Object.entries(env).map(([name, text]) => ({ name, text, fill: compileTemplate(text) }))
  return (context, place) => {
    const variables = cgiVariables(context.request, { ...place, mayBeOtherPhp: true })
    const { disk, site } = context
    if (place.filename.endsWith('.php'))
      variables.SERVER_SOFTWARE = serverSoftwareFor(
        place.filename,
        place.documentRoot,
        disk,
        site.config.htaccess,
      )
    for (const { name, text, fill } of settings) {
      const value = fill(context)
      if (INI_VARIABLES.has(name) && countLines(value) > countLines(text))
        throw new Failure('bad-request', `The request would put a line break in ${name}.`)
      variables[name] = toBytes(value)
    }
    // Only these let a visitor choose the file. Other requests leave the pool's settings alone.
    if (place.scriptName && (place.pathInfo || place.scriptName.startsWith('/~')))
      variables.PHP_ADMIN_VALUE = `${NO_OTHER_ROOTS}\n${variables.PHP_ADMIN_VALUE ?? ''}`
    return variables
  }
}

function countLines(text: string): number {
  return text.split(/[\r\n]/).length
}
