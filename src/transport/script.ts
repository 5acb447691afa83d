import type { Snapshot } from '../disk/snapshot.js'
import type { HeaderList } from '../http/headers.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { splitRawPath } from '../http/url-path.js'
import type { Settings } from '../process/script-plan.js'
import type { Supervisor } from '../process/supervisor.js'
import type { FileTarget } from '../routing/target.js'
import { forwardedHeaders, originalUrlHeaders } from './forwarding.js'

import { askProgram, exchangeWith } from './program.js'

/** Proxies to a script that is its own HTTP server. */
export function serveScript(
  request: SiteRequest,
  target: FileTarget,
  settings: Settings,
  disk: Snapshot,
  supervisor: Supervisor,
): Promise<Reply> {
  const { url } = request
  const [prefix, subpath] = splitRawPath(url, target.depth)
  const extra: HeaderList = ['X-Script-Name', prefix, 'X-Subpath', subpath]
  const isBackend = target.file.kind === 'backend'
  if (isBackend) extra.push(...originalUrlHeaders(request))

  const path = isBackend || settings.stripPrefix ? subpath || '/' : url.rawPath
  const call = {
    target: path + url.search,
    headers: forwardedHeaders(request, extra, settings.stripPrefix ? prefix : ''),
    readTimeout: settings.readTimeout,
  }
  const reply = askProgram(supervisor.script(target.file), request, disk, (instance) =>
    exchangeWith(instance, request, call),
  )
  return settings.stripPrefix
    ? reply.then((answer) => prefixRedirect(answer, request.strippedPrefix + prefix, request))
    : reply
}

/** A script that knows of its prefix has added it already, and must not get it twice. */
export function prefixRedirect(reply: Reply, prefix: string, { scheme, publicHost }: SiteRequest): Reply {
  const at = reply.headers.findIndex((name, i) => i % 2 === 0 && name.toLowerCase() === 'location')
  const location = at === -1 ? '' : (reply.headers[at + 1] as string)
  // Some frameworks spell out the site's own address.
  const origin =
    [`${scheme}://${publicHost}`, `http://${publicHost}`].find((own) => location.startsWith(`${own}/`)) ?? ''
  const path = location.slice(origin.length)
  const hasPrefix = path.startsWith(prefix) && /^(?:[/?#]|$)/.test(path.slice(prefix.length))
  if (/^\/(?![/\\])/.test(path) && !hasPrefix) reply.headers[at + 1] = origin + prefix + path
  return reply
}
