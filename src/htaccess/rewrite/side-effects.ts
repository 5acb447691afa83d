import type { Flags, RewriteRule } from '../model.js'
import { cut } from '../syntax/words.js'
import { expand, type RewriteState } from './expand.js'

/** What the flags E, CO, T and H do when their rule matches. */
export function applySideEffects({ flags, source }: RewriteRule, progress: RewriteState): void {
  const { variables, cookies, type, handler } = flags
  const { pass } = progress
  for (const template of variables) {
    const [name, value = ''] = cut(expand(template, progress), ':')
    if (name[0] === '!') pass.variables.delete(name.slice(1))
    else pass.variables.set(name, value)
  }
  for (const template of cookies) {
    const text = expand(template, progress)
    const fields = (text[0] === ';' ? text.split(';') : text.split(':')).filter(Boolean)
    const [name = ''] = fields
    if (fields.length >= 3 && !pass.effects.cookies.has(name))
      pass.effects.cookies.set(name, cookieOf(fields))
  }
  if (type) pass.forcedType = { value: expand(type, progress).toLowerCase(), source }
  if (handler) pass.forcedHandler = { value: expand(handler, progress).toLowerCase(), source }
}

/** The names of the variables that the flag E sets or removes. */
export function variablesOf({ variables }: Flags): string[] {
  return variables.map((template) => cut(template, ':')[0].replace(/^!/, ''))
}

function cookieOf([
  name,
  value,
  domain,
  minutes,
  path = '/',
  secure = '',
  httpOnly = '',
  sameSite,
]: string[]): string {
  const lifetime = Number.parseInt(minutes ?? '', 10)
  return [
    `${name}=${value}; path=${path}; domain=${domain}`,
    lifetime && `expires=${new Date(Date.now() + lifetime * 60_000).toUTCString()}`,
    /^(?:secure|true|1)$/i.test(secure) && 'secure',
    /^(?:httponly|true|1)$/i.test(httpOnly) && 'HttpOnly',
    sameSite && !/^(?:false|0)$/i.test(sameSite) && `SameSite=${sameSite}`,
  ]
    .filter(Boolean)
    .join('; ')
}
