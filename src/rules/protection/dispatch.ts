import type { Backend, RequestContext, Step } from '../../context.js'
import type { Reply } from '../../http/reply.js'

/**
 * The only place where a backend is called. The protecting rules first check everything that it would reach,
 * and if one of them refuses, that is the answer.
 */
export function dispatch(context: RequestContext, backend: Backend): ReturnType<Step> {
  const { rules } = context.site
  if (!rules?.hasGuards) return backend.serve()
  const serveUnlessRefused = async (): Promise<Reply | undefined> => {
    for (const destination of backend.destinations()) {
      const refusal = await rules.protect(context, destination)
      if (refusal) return refusal
    }
    return backend.serve()
  }
  return serveUnlessRefused()
}
