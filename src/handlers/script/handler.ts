import type { RequestContext } from '../../context.js'
import type { HeaderList } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import { splitRawPath } from '../../http/url-path.js'
import { askProcess, exchangeWith } from '../../protocols/ask-process.js'
import { forwardedHeaders, prefixRedirect } from '../../protocols/forwarding.js'
import type { FileTarget } from '../../routing/target.js'
import type { Handler } from '../handler.js'
import { checkExecutables, scriptsOf, sourcesOfExecutable } from './executables.js'

/** An executable that is its own HTTP server. */
export const scriptHandler: Handler = {
  kind: 'script',
  takes: ({ kind }) => kind === 'executable' || kind === 'not-executable',
  serve: proxyToScript,
  check: checkExecutables,
  sourcesOf: sourcesOfExecutable,
}

interface ProxyOptions {
  moreHeaders?: HeaderList
  /** Whether the script gets only the path below its name, even without `stripPrefix`. */
  seesOnlySubpath?: boolean
}

export function proxyToScript(
  { request, disk, site }: RequestContext,
  { file, depth }: FileTarget,
  { moreHeaders = [], seesOnlySubpath }: ProxyOptions = {},
): Promise<Reply> {
  const scripts = scriptsOf(site)
  const { stripPrefix, readTimeout } = scripts.planner.settingsOf(file)
  const { url } = request
  const [prefix, subpath] = splitRawPath(url, depth)
  const extra = ['X-Script-Name', prefix, 'X-Subpath', subpath, ...moreHeaders]
  const call = {
    target: (seesOnlySubpath || stripPrefix ? subpath || '/' : url.rawPath) + url.search,
    headers: forwardedHeaders(request, extra, stripPrefix ? prefix : ''),
    readTimeout,
  }
  const reply = askProcess(scripts.processOf(file), request, disk, (instance) =>
    exchangeWith(instance, request, call),
  )
  return stripPrefix
    ? reply.then((answer) => prefixRedirect(answer, request.strippedPrefix + prefix, request))
    : reply
}
