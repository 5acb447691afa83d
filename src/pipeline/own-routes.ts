import type { Config } from '../config/schema/schema.js'

/** Where Rouse's own pages are, on a site that is not in production. */
export const OWN_PREFIX = '/_rouse/'
const OWN_FOLDER = OWN_PREFIX.slice(0, -1)

export function isOwnPath(path: string): boolean {
  return path.startsWith(OWN_PREFIX) || path === OWN_FOLDER
}

/** A path that Rouse answers itself, after the entry steps and before the site sees the request. */
export interface OwnRoute {
  kind: 'health' | 'metrics' | 'dashboard'
  /** For Hono's router, which is more lenient than `fits`. */
  pattern: string
  fits(path: string): boolean
  why: string
}

export function ownRoutes(config: Config): OwnRoute[] {
  const routes = (['health', 'metrics'] as const).flatMap((kind): OwnRoute[] => {
    const named = config[kind]
    const why = `The config's ${kind} setting names this path.`
    return named ? [{ kind, pattern: named, fits: (path) => path === named, why }] : []
  })
  if (config.production) return routes
  const why = `${OWN_PREFIX} is Rouse's own, except in production.`
  return [...routes, { kind: 'dashboard', pattern: `${OWN_PREFIX}*`, fits: isOwnPath, why }]
}
