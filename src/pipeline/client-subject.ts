import type { RequestContext } from '../context.js'
import { filterHeaders } from '../http/headers.js'

const CLIENT_SUBJECT = 'x-forwarded-client-subject'

/** Only Rouse has seen the client's certificate, so not even a trusted proxy may name its subject. */
export function dropClientSubjectHeader({ request }: RequestContext): void {
  if (!request.sent.headers.some(namesSubject)) return
  request.sent.headers = filterHeaders(request.sent.headers, (name) => !namesSubject(name))
  request.headers = request.sent.headers
}

/** Some backends read `_` as `-`. */
function namesSubject(name: string): boolean {
  return name.length === CLIENT_SUBJECT.length && name.toLowerCase().replaceAll('_', '-') === CLIENT_SUBJECT
}
