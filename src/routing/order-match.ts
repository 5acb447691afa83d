import { posix } from 'node:path'
import type { Order } from '../config/order.js'
import type { Entry } from './target.js'

export interface OrderMatch {
  /** What the program is asked for. */
  path: string
  file?: Entry
}

/** Whether a registered program answers a path. `find` looks a path up in the site. */
export function matchOrder(
  order: Order,
  path: string,
  find: (path: string) => Entry | undefined,
): OrderMatch | undefined {
  if (order.paths.includes(path)) return { path }
  const firstFile = (candidates: string[]): OrderMatch | undefined => {
    for (const candidate of candidates) {
      const file = find(candidate)
      if (file) return { path: candidate, file }
    }
    return undefined
  }
  const matching = (candidate: (extension: string) => string): string[] =>
    order.match.flatMap(({ folder, extension }) => {
      const named = candidate(extension)
      return named.startsWith(folder) && named.endsWith(extension) ? named : []
    })

  // A file that exists is never answered by another.
  if (!path.endsWith('/') && find(path)) return firstFile(matching(() => path))
  return firstFile([
    ...matching((extension) => posix.join(path, `index${extension}`)),
    ...matching((extension) => path + extension),
    ...order.catch_all.filter((file) => `${path}/`.startsWith(posix.join(posix.dirname(file), '/'))),
  ])
}
