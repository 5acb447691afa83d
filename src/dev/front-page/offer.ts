import { type RequestContext, STAGE } from '../../context.js'
import { isDeveloper } from '../../http/developer.js'

/** Arranges for the developer's browser to get the front page if `/` turns out to be a 404. Its code loads only then. */
export function offerFrontPage(context: RequestContext): undefined {
  const { request, site, isEmbedded } = context
  const { target } = request.sent
  const isForRoot = target === '/' || target.startsWith('/?')
  if (!isForRoot || isEmbedded || !request.header('accept')?.includes('text/html')) return undefined
  if (!isDeveloper(request, site.config)) return undefined
  return context.addFilter(offerFrontPage, STAGE.text, async (reply) => {
    if (!context.showsOwnPage) return reply
    return (await import('./in-place-of-404.js')).inPlaceOf404(context) ?? reply
  })
}
