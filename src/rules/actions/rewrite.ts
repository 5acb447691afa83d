import type { Settings } from '../../config/schema/rule-settings.js'
import { type RequestContext, STAGE, type Step } from '../../context.js'
import { Failure } from '../../failure.js'
import { parseUrlPath, splitRawPath } from '../../http/url-path.js'
import { prefixRedirect } from '../../protocols/forwarding.js'
import { resolve } from '../../routing/resolve.js'
import { pathTemplate } from '../text/url-template.js'

// The actions that change the URL.

const ENDS_IN_DOTS = /(?:\/|%2f)(?:\.|%2e){1,2}$/i

export function rewrite(to: Settings<'rewrite'>): Step {
  const target = pathTemplate(to)
  return (context) => {
    context.rewrite(target(context))
    context.isRewritten = true
  }
}

export function tryFiles(list: Settings<'tryFiles'>, _: unknown, name: string): Step {
  const last = list.at(-1) as string
  const candidates = list.slice(0, -1).map(pathTemplate)
  const fallback = last[0] === '=' ? undefined : pathTemplate(last)
  return (context) => {
    const target =
      candidates.map((candidate) => candidate(context)).find((url) => exists(context, url)) ??
      fallback?.(context)
    if (target === undefined) throw Failure.byRule(Number(last.slice(1)), name)
    // The path itself needs no rewrite, and a folder's missing slash is for the client to add.
    const { path, search } = parseUrlPath(target)
    if (!search && (path === context.sitePath || path === `${context.sitePath}/`)) return undefined
    context.rewrite(target)
    context.isRewritten = true
    return undefined
  }
}

/**
 * A folder counts only if it has something to show. A program counts at every URL that names it,
 * or a fallback would swallow /api/users beside api.js.
 */
function exists(context: RequestContext, url: string): boolean {
  const { path, segments } = parseUrlPath(url)
  const lookup = {
    ...context.lookup,
    segments,
    trailingSlash: path.endsWith('/'),
    mountDepth: 0,
    fallbacks: undefined,
  }
  const { target } = resolve(context.site.files, context.disk, lookup)
  if (target.type === 'folder') return lookup.trailingSlash && context.browse
  if (target.type !== 'file') return target.type === 'tie'
  return target.via !== 'front-controller' && target.via !== 'extension'
}

export function stripSuffix(suffix: Settings<'stripSuffix'>): Step {
  const bytes = [...Buffer.from(suffix)].map((byte) => byte.toString(16).padStart(2, '0'))
  // The rest of the path must keep its encoding, so the suffix is matched in the raw path, encoded or not.
  const ending = new RegExp(`${bytes.map((hex) => `(?:\\x${hex}|%${hex}|%${hex.toUpperCase()})`).join('')}$`)
  return (context) => {
    const { url, mountDepth } = context.request
    if (!context.sitePath.endsWith(suffix)) return undefined
    const rest = splitRawPath(url, mountDepth)[1].replace(ending, '')
    // /a/...html must not become /a/.., and climb.
    if (ENDS_IN_DOTS.test(rest)) return undefined
    context.rewrite(rest || '/')
    context.isRewritten = true
    return undefined
  }
}

export function stripPrefix(path: Settings<'stripPrefix'>): Step {
  const wanted = path.split('/').filter(Boolean)
  return (context) => {
    const { request } = context
    const { url, mountDepth } = request
    if (!wanted.every((segment, i) => url.segments[mountDepth + i] === segment)) return undefined
    const [mount] = splitRawPath(url, mountDepth)
    const [prefix, rest] = splitRawPath(url, mountDepth + wanted.length)
    request.strippedPrefix += prefix.slice(mount.length)
    context.rewrite(rest || '/')
    // Keyed by the factory, since nested prefixes are put back together, once.
    return context.addFilter(stripPrefix, STAGE.text, (reply) =>
      // If no backend answered, the redirect came from a rule and needs no prefix.
      context.answeredBy === undefined ? reply : prefixRedirect(reply, request.strippedPrefix, request),
    )
  }
}
