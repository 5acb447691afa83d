import { dirname, join } from 'node:path'
import type { RequestContext } from '../../context.js'
import { statNow } from '../../disk/snapshot.js'
import { isDeveloper } from '../../http/developer.js'
import { parseUrlPath } from '../../http/url-path.js'
import { baseOf } from '../../routing/target.js'
import type { Change } from './write-tracker.js'

const MAX_ASSETS = 2000

export const ASSET_EXTENSIONS = 'css,js,mjs,png,jpg,jpeg,gif,svg,webp,avif,woff,woff2'

interface Asset {
  hostname: string
  /** The path that browsers asked for, still encoded. */
  url: string
  path: string
  /** True if only the developer has requested it. Then its URL is not sent to other visitors. */
  isPrivate: boolean
}

/** The static files that browsers have requested. The script in each page decides which changes affect that page. */
export class Assets {
  readonly #known = new Map<string, Asset>()

  /** The paths to watch: each file, or its folder if the file is missing. */
  get existingPaths(): string[] {
    const paths = [...this.#known.values()].map(({ path }) => (statNow(path) ? path : dirname(path)))
    return [...new Set(paths)].filter((path) => statNow(path))
  }

  /** Records the static file of a request, and returns true if it was not known before. */
  note(context: RequestContext): boolean {
    const path = context.file?.kind === 'static' ? context.file.path : missingAsset(context)
    if (!path) return false
    const { hostname, sent } = context.request
    const url = parseUrlPath(sent.target).rawPath
    const isPrivate = isDeveloper(context.request, context.site.config)
    const known = this.#known.get(hostname + url)
    if (known?.path === path) {
      known.isPrivate &&= isPrivate
      return false
    }
    const [oldest = ''] = this.#known.keys()
    if (this.#known.size === MAX_ASSETS) this.#known.delete(oldest)
    this.#known.set(hostname + url, { hostname, url, path, isPrivate })
    return true
  }

  changedSince(time: number): (Change & Pick<Asset, 'hostname' | 'isPrivate'>)[] {
    return [...this.#known.values()].flatMap(({ hostname, url, path, isPrivate }) => {
      const at = statNow(path)?.ctimeMs ?? 0
      return at > time ? { hostname, isPrivate, path, at, role: { asset: url } } : []
    })
  }
}

export function hasAssetExtension(path: string): boolean {
  return ASSET_EXTENSIONS.split(',').some((extension) => path.endsWith(`.${extension}`))
}

/** The path of an asset that was not found. A page often links to a stylesheet before that file is created. */
function missingAsset(context: RequestContext): string | undefined {
  if (context.failure?.code !== 'not-found' || !hasAssetExtension(context.sitePath)) return undefined
  try {
    const { target } = context.lookUp()
    if (target.type !== 'missing' || target.hidden) return undefined
    const { url, mountDepth } = context.request
    const { folder, depth } = baseOf(target, mountDepth)
    return join(folder.path, ...url.segments.slice(depth))
  } catch {
    // The root itself is missing.
    return undefined
  }
}
