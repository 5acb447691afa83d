import type { Order } from '../config/order.js'
import type { Reply } from '../http/reply.js'
import { encodePath } from '../http/url-path.js'
import type { Instance } from '../process/instance.js'
import { registrationOf } from '../process/registration.js'
import type { Service } from '../process/service.js'
import { locate } from '../routing/locate.js'
import { matchOrder } from '../routing/order-match.js'
import type { Visit } from '../rules/visit.js'
import { openSocket } from '../transport/connect.js'
import { forwardedHeaders, originalUrlHeaders } from '../transport/forwarding.js'
import { ConnectionPool } from '../transport/http/connection-pool.js'
import { exchange } from '../transport/http/exchange.js'
import { askProgram } from '../transport/program.js'

/** Kept while a service restarts, so that the files that it renders are not sent raw meanwhile. */
const lastOrders = new WeakMap<Service, Order>()
const pools = new WeakMap<Order, ConnectionPool>()

/** Lets the services that have registered routes answer before the files do. */
export async function serveRegistered(visit: Visit): Promise<Reply | undefined> {
  const { request, site, disk } = visit
  for (const service of site.supervisor.services.registering) {
    const order = await orderOf(service)
    const root = site.files.rootEntry(disk, visit.root)
    const match = order && matchOrder(order, visit.sitePath, (path) => locate(site.files, disk, root, path))
    if (!match) continue

    const refusal = match.file && (await site.rules?.protect(visit, { file: match.file, site: root }))
    if (refusal) return refusal
    request.handler = service.name
    const call = {
      target: encodePath(match.path) + request.url.search,
      headers: forwardedHeaders(request, originalUrlHeaders(request)),
      readTimeout: site.config.readTimeout,
    }
    return askProgram(service, request, disk, (instance) => exchange(poolOf(instance), request, call))
  }
  return undefined
}

async function orderOf(service: Service): Promise<Order | undefined> {
  const starting = [...service.instances].filter(({ state }) => state === 'starting')
  if (!lastOrders.has(service) && !service.backoff.lastFailure && starting.length > 0) {
    await Promise.any(starting.map(({ started }) => started)).catch(() => {})
  }
  for (const { child } of service.instances) {
    const order = registrationOf(child)?.order
    if (order) lastOrders.set(service, order)
  }
  return lastOrders.get(service)
}

/** A new post may name a new address, so connections go by the post. Idle ones close by themselves. */
function poolOf({ child }: Instance): ConnectionPool {
  const order = registrationOf(child)?.order as Order
  const pool = pools.get(order) ?? new ConnectionPool(() => openSocket(order.host))
  pools.set(order, pool)
  return pool
}
