import type { RequestContext } from '../../context.js'
import { errorMessage, Failure } from '../../failure.js'
import type { Reply } from '../../http/reply.js'

/**
 * Lets `fetchPage` rewrite the request to an error page, and restores it afterwards. If the page fails, the log calls
 * it `what`.
 */
export async function withErrorPageUrl(
  context: RequestContext,
  what: string,
  fetchPage: () => Promise<Reply | undefined>,
): Promise<Reply | undefined> {
  const { request, answeredBy } = context
  const { url } = request
  try {
    return await fetchPage()
  } catch (error) {
    context.report(new Failure('internal', `${what}, cannot be shown. ${errorMessage(error)}`))
    return undefined
  } finally {
    request.rewrite(url.rawPath + url.search)
    context.answeredBy = answeredBy
  }
}
