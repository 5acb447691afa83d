import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import type { Resolution } from '../routing/resolve.js'
import type { Target } from '../routing/target.js'
import type { Destination, Visit } from '../rules/visit.js'

/** Shows the rules that protect where a request has turned out to lead. Gives their refusal, if any. */
export async function protect(visit: Visit, { backends, target }: Resolution): Promise<Reply | undefined> {
  const { rules } = visit.site
  // A backend is not the file that the URL names, so for it only the rewritten path counts.
  const refusal = backends.length > 0 && visit.isRewritten ? await rules?.protect(visit) : undefined
  return refusal ?? rules?.protect(visit, destinationOf(visit.request, target))
}

function destinationOf({ url, mountDepth }: SiteRequest, target: Target): Destination {
  const { site } = target
  if (target.type === 'file') {
    const subpath = url.path.slice(
      url.segments.slice(0, target.depth).reduce((length, { length: more }) => length + 1 + more, 0),
    )
    return { file: target.file, site, subpath }
  }
  if (target.type === 'tie') return { file: target.files[0] ?? site, site }
  if (target.type !== 'missing') return { file: target.folder, site }
  // A folder backend may answer for it, and a 404 would tell what a protected folder lacks.
  const path = [site.path, ...url.segments.slice(mountDepth)].join('/')
  return { file: { ...target.folder, kind: 'static', path }, site }
}
