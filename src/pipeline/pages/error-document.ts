import type { RequestContext } from '../../context.js'
import { htaccessOf } from '../../htaccess/index.js'
import { asErrorPage } from '../../http/error-page.js'
import type { Reply } from '../../http/reply.js'
import { checkedRules } from '../../rules/state.js'
import { rewriteToPlainGet } from '../internal-redirect.js'
import { serveFiles } from '../serve-files.js'
import { withErrorPageUrl } from './error-page-url.js'

/**
 * The reply that ErrorDocument gives for a status. Unlike a page that the config names, it must pass every access
 * check.
 */
export async function errorDocument(context: RequestContext, status: number): Promise<Reply | undefined> {
  const { request } = context
  const htaccess = htaccessOf(context)
  const page = htaccess?.errorDocument(status)
  if (typeof page !== 'string') return page
  return withErrorPageUrl(context, `The ErrorDocument for status ${status}, ${page}`, async () => {
    rewriteToPlainGet(request)
    // A rule that has just refused the request must be asked again.
    checkedRules.set(context, undefined)
    const reply = (await htaccess?.turnTo(page, status)) ?? (await serveFiles(context))
    if (!reply) throw new Error('There is no such file.')
    return reply.status === 200 ? asErrorPage(reply, status) : reply
  })
}
