import type { Reply } from '../../http/reply.js'
import type { Pass } from '../model.js'
import { withExpiry } from './expires.js'
import { mergeHeader, setHeader, withHeader } from './headers.js'
import { withType } from './types.js'

/**
 * Applies the last pass's header directives. A reply that does not come from a file gets only those marked
 * `always`.
 */
export function finish(reply: Reply, pass: Pass, isFromFile: boolean): Reply {
  const { cookies, varies, realm } = pass.effects
  let { headers } = reply
  if (isFromFile) headers = withType(headers, pass)
  if (isFromFile && reply.status < 400) headers = withExpiry(headers, pass)
  if (reply.status === 401 && realm !== undefined)
    headers = setHeader(headers, 'WWW-Authenticate', `Basic realm="${realm.replace(/["\\]/g, '\\$&')}"`)
  for (const cookie of cookies.values()) headers = withHeader(headers, 'Set-Cookie', cookie)
  for (const name of varies) if (name.toLowerCase() !== 'host') headers = mergeHeader(headers, 'Vary', name)
  const edits = pass.scopes.flatMap(({ headerEdits }) => headerEdits ?? [])
  for (const { isAlways, apply } of edits)
    if (isAlways || isFromFile) headers = apply(headers, { ...pass, status: reply.status })
  return { ...reply, headers }
}
