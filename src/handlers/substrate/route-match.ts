import { posix } from 'node:path'
import type { RegisteredRoutes } from '../../config/registered-routes.js'
import type { Entry } from '../../routing/target.js'

export interface RouteMatch {
  /** The path to request from the program. */
  path: string
  file?: Entry
}

/** Whether a registered program answers a path. `find` looks a path up in the site. */
export function matchRoutes(
  routes: RegisteredRoutes,
  path: string,
  find: (path: string) => Entry | undefined,
): RouteMatch | undefined {
  if (routes.paths.includes(path)) return { path }
  const firstFile = (candidates: string[]): RouteMatch | undefined => {
    for (const candidate of candidates) {
      const file = find(candidate)
      if (file) return { path: candidate, file }
    }
    return undefined
  }
  const matching = (candidate: (extension: string) => string): string[] =>
    routes.match.flatMap(({ folder, extension }) => {
      const named = candidate(extension)
      return named.startsWith(folder) && named.endsWith(extension) ? named : []
    })

  // A file that exists is never answered by another.
  if (!path.endsWith('/') && find(path)) return firstFile(matching(() => path))
  return firstFile([
    ...matching((extension) => posix.join(path, `index${extension}`)),
    ...matching((extension) => path + extension),
    ...routes.catch_all.filter((file) => `${path}/`.startsWith(posix.join(posix.dirname(file), '/'))),
  ])
}
