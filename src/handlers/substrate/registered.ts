import type { RegisteredRoutes } from '../../config/registered-routes.js'
import type { Backend, RequestContext } from '../../context.js'
import type { Reply } from '../../http/reply.js'
import { encodePath } from '../../http/url-path.js'
import type { Instance } from '../../process/lifecycle/instance.js'
import { registrationOf } from '../../process/lifecycle/registration.js'
import type { ProcessGroup } from '../../process/os/process-group.js'
import { system } from '../../process/os/system.js'
import { askProcess } from '../../protocols/ask-process.js'
import { openSocket } from '../../protocols/connect.js'
import { forwardedHeaders } from '../../protocols/forwarding.js'
import { exchange } from '../../protocols/http/client.js'
import { ConnectionPool } from '../../protocols/http/connection-pool.js'
import { locate } from '../../routing/locate.js'
import type { Service } from '../../services/service.js'
import { originalUrlHeaders } from './handler.js'
import { matchRoutes } from './route-match.js'

const pools = new WeakMap<Instance, { routes: RegisteredRoutes; pool: ConnectionPool }>()

/** Finds the first service whose registered routes match the request. Such routes take precedence over files. */
export function findRegistered(context: RequestContext): Promise<Backend | undefined> | undefined {
  return context.site.services.registering.length > 0 ? firstToClaim(context) : undefined
}

async function firstToClaim(context: RequestContext): Promise<Backend | undefined> {
  const { site, disk, sitePath } = context
  for (const service of site.services.registering) {
    const routes = service.routes ?? (await firstRoutes(service))
    const root = site.files.rootEntry(disk, context.root)
    const match = routes && matchRoutes(routes, sitePath, (path) => locate(site.files, disk, root, path))
    if (!match) continue
    const { file, path } = match
    return {
      destinations: () => [file ? { file, documentRoot: root } : { path }],
      serve: () => ask(context, service, path),
    }
  }
  return undefined
}

function ask(context: RequestContext, service: Service, path: string): Promise<Reply> {
  const { request, site, disk } = context
  context.answeredBy = service.name
  const call = {
    target: encodePath(path) + request.url.search,
    headers: forwardedHeaders(request, originalUrlHeaders(request)),
    readTimeout: site.config.readTimeout,
  }
  return askProcess(service, request, disk, (instance) => exchange(poolOf(instance), request, call))
}

/** Until a service has registered its routes, any request might be for it, so all requests wait. */
async function firstRoutes(service: Service): Promise<RegisteredRoutes | undefined> {
  if (service.backoff.lastFailure) return undefined
  await Promise.any([...service.instances].map(({ started }) => started)).catch(() => {})
  return service.routes
}

/** A new registration may name a new address, so each registration has its own connection pool. */
function poolOf(instance: Instance): ConnectionPool {
  const routes = registrationOf(instance.group)?.routes as RegisteredRoutes
  const known = pools.get(instance)
  if (known?.routes === routes) return known.pool
  // Many servers wait for their keep-alive connections to close before they exit.
  if (known) known.pool.close()
  else instance.signal.addEventListener('abort', () => pools.get(instance)?.pool.close())
  const pool = new ConnectionPool(
    () => openSocket(routes.host),
    () => system.hasCrashed(instance.group as ProcessGroup),
  )
  pools.set(instance, { routes, pool })
  return pool
}
