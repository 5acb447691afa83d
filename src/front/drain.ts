import type { Config } from '../config/schema/schema.js'
import type { Events, RequestEvent } from '../events.js'
import { within } from '../time/deadline.js'
import type { InFlight } from './in-flight.js'
import type { Listeners } from './listeners.js'

/** If a load balancer has sent only health checks for this long, it has moved traffic to its other servers. */
const BALANCER_QUIET_MS = 1000
/** How long open connections get to deliver a request. In development someone has pressed Ctrl-C and is waiting. */
const LINGER_MS = { production: 2000, development: 100 }

interface Serving {
  config: Config
  events: Events
  listeners: Listeners
  inFlight: InFlight
}

/** Answers every request that is on its way, for up to `grace` in all, and closes every connection. */
export async function drain({ config, events, listeners, inFlight }: Serving): Promise<void> {
  const deadline = performance.now() + config.grace
  const timeLeft = (): number => Math.max(0, deadline - performance.now())
  // From now on each reply closes its connection. That is the only way to close one without losing a request.
  inFlight.isDraining = true
  if (config.health && listeners.isAccepting) await untilBalancerLeaves(events, config.grace / 2)
  await listeners.stopAccepting(timeLeft() / 2)

  // A connection that looks idle may have a POST in transit, and a client cannot safely retry a POST.
  const linger = LINGER_MS[config.production ? 'production' : 'development']
  do await inFlight.drain(timeLeft())
  while (
    timeLeft() > 0 &&
    ((await listeners.receivesDataWithin(Math.min(linger, timeLeft()))) || inFlight.count > 0)
  )
  listeners.dropConnections()
}

/** The health endpoint is already failing, but a load balancer needs a few checks before it reacts. */
async function untilBalancerLeaves(events: Events, timeout: number): Promise<void> {
  const { promise: quiet, timer } = restartableDelay(BALANCER_QUIET_MS)
  const onRequest = ({ handler }: RequestEvent): void => {
    if (handler !== 'health' && handler !== 'metrics') timer.refresh()
  }
  events.on('request', onRequest)
  await within(timeout, quiet)
  events.off('request', onRequest)
  clearTimeout(timer)
}

function restartableDelay(ms: number): { promise: Promise<void>; timer: NodeJS.Timeout } {
  let timer!: NodeJS.Timeout
  const promise = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, ms)
  })
  return { promise, timer }
}
