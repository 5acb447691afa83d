import type { RequestContext, Step } from '../context.js'
import { Failure } from '../failure.js'
import { appHandler } from '../handlers/app/handler.js'
import { discard, type Reply } from '../http/reply.js'
import type { FileTarget, Target } from '../routing/target.js'
import { withAppFailure } from './pages/app-notice.js'

/**
 * Asks an app, and sends the file at the same URL if the app answers 404 or cannot start. A folder that was served as
 * files does not lose them when it is recognised as an app.
 */
export async function appOrFile(
  context: RequestContext,
  app: FileTarget,
  fallback: Target,
  serveFallback: () => ReturnType<Step>,
): Promise<Reply> {
  const { request, site } = context
  const isListing = fallback.type === 'folder'
  const mayFallBack =
    (request.method === 'GET' || request.method === 'HEAD') && (context.browse || !isListing)
  context.file = app.file
  context.answeredBy = app.file.name
  if (!mayFallBack) return site.serveFile(context, app)

  let failure: Failure | undefined
  try {
    const reply = await site.serveFile(context, app)
    if (reply.status !== 404) return reply
    discard(reply)
  } catch (error) {
    if (!(error instanceof Failure) || (error.code !== 'cannot-start' && error.code !== 'crashed'))
      throw error
    failure = error
    context.report(failure)
  }
  // A save that mends the app, or gives it this route, should reload the page.
  for (const path of appHandler.sourcesOf?.(app.file, site) ?? []) context.dependOn(path)
  const reply = await serveFallback()
  if (!reply) throw failure ?? new Failure('not-found', `Nothing answers ${request.url.path}.`)
  const isOwnPage = isListing || (fallback.type === 'file' && fallback.via === 'markdown')
  return failure && isOwnPage ? withAppFailure(context, reply, failure) : reply
}
