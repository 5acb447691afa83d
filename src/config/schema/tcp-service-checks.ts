import type { KeyPath } from '../validate.js'
import { asksForPort, type ServiceSettings, wakesOnConnection } from './process-settings.js'
import { targetedServices } from './rule-settings.js'
import type { Config } from './schema.js'

/** Checks the services that wake on a connection. */
export function* checkTcpServices(config: Config): Generator<[path: KeyPath, message: string]> {
  const owners = new Map<number | string, string>()
  for (const [name, service] of Object.entries(config.services)) {
    const at = (key: string): KeyPath => ['services', name, key]
    const { listen, use } = service
    if (!wakesOnConnection(service)) {
      if (service.ready) yield [at('ready'), 'applies only with `listen`.']
      continue
    }
    const cause = use ? 'use' : 'listen'
    for (const key of unfitKeys(service)) yield [at(key), `cannot go with \`${cause}\`.`]
    if (use && config.production)
      yield [
        at('use'),
        'is only for development: its database sleeps, has no backups and gives every program full rights. In production, run a database server and set DATABASE_URL.',
      ]
    if (use && typeof listen === 'string') yield [at('listen'), 'must be a port when it goes with `use`.']
    if (targetedServices(config.rules).has(name))
      yield [
        at(cause),
        `cannot be set on a service that a rule names. Give the rule its address in place of ${name}.`,
      ]
    if (listen === undefined) continue
    if (owners.has(listen)) yield [at('listen'), `is the same as that of ${owners.get(listen)}.`]
    owners.set(listen, name)
    if (!use && !asksForPort(service) && service.command.includes(String(listen)))
      yield [at('command'), `must have {port} in place of ${listen}, which Rouse holds.`]
  }
}

function unfitKeys(service: ServiceSettings): string[] {
  const { lazy, register, replicas, restart, use, command, dir, user, ready } = service
  const always = { lazy, register, replicas: replicas > 1, restart: restart !== 'always' }
  const given = { ...always, ...(use && { command: command.length > 0, dir, user, ready }) }
  return Object.entries(given).flatMap(([key, isSet]) => (isSet ? key : []))
}
