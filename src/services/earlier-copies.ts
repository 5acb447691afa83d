import type { Supervisor } from '../process/supervisor.js'

/**
 * Resolves when the present processes of a service have ended. A reload can turn a service into another kind, as by
 * adding `listen`, and the new copy must not open the old one's files while it is still shutting down.
 */
export function earlierCopiesEnded(supervisor: Supervisor, name: string): Promise<unknown> {
  const services = supervisor.all.filter((other) => other.kind === 'service' && other.name === name)
  return Promise.all(services.flatMap(({ instances }) => [...instances].map(({ stopped }) => stopped)))
}
