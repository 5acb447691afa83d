import { type Reply, whenSpent } from '../../http/reply.js'
import type { Worker } from './worker.js'

/**
 * Keeps a PHP project's services awake during a request, and for `idleTimeout` after it. All projects share PHP's
 * processes, so only requests can tell that one project is in use.
 */
export async function whileServing(
  workers: Worker[],
  idleTimeout: number,
  serve: () => Promise<Reply>,
): Promise<Reply> {
  const releases = workers.map((worker) => worker.hold(idleTimeout))
  const releaseAll = (): void => {
    for (const release of releases) release()
  }
  try {
    // Laravel's first page would fail if Vite had not yet written its address to public/hot.
    await Promise.all(workers.map(({ started }) => started))
    const reply = await serve()
    whenSpent(reply, releaseAll)
    return reply
  } catch (error) {
    releaseAll()
    throw error
  }
}
