import { Readable, Transform } from 'node:stream'
import { getHeader } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { editable, isWhole, mediaTypeOfReply, through } from '../../http/transform.js'
import { html } from '../../text/html.js'

const ERROR_LINE = /^PHP (?:(Fatal error|Parse error)|Warning|Notice|Deprecated|Recoverable fatal error): /
const TRACE_LINE = /^(?:Stack trace:|#\d+ |\s+thrown in |Next |$)/
const MAX_WARNINGS = 20
const MAX_FATAL_LINES = 60
const MAX_SHOWN_LINE = 2000

/** A page may have stopped within a comment, an attribute, or an element whose content is not shown. */
const CLOSE_WHAT_IS_OPEN = `<!--"'--></script></style></title></textarea></select></template></noscript>`
const BOX_STYLE =
  'all:revert;position:fixed;z-index:2147483647;inset:auto 0 0;max-height:50vh;overflow:auto;padding:8px 16px;' +
  'background:#1c1917;color:#fafaf9;font:14px/1.5 ui-monospace,monospace;text-align:left;border-top:4px solid '
const LEAVE_HIDDEN_PARENTS =
  '<script>document.documentElement.append(document.currentScript.previousElementSibling)</script>'

/** PHP's own errors, picked from what one page logs. */
export class PageErrors {
  /** The error that stopped the page, and its trace. */
  readonly fatal: string[] = []
  readonly #warnings = new Set<string>()
  #hasMore = false
  #isInFatal = false

  get isEmpty(): boolean {
    return this.fatal.length === 0 && this.#warnings.size === 0
  }

  addLine(line: string): void {
    const match = ERROR_LINE.exec(line)
    if (match) this.#isInFatal = Boolean(match[1])
    // A message may have several lines, and its last line ends with the file and line number.
    else if (!TRACE_LINE.test(line) && / on line \d+$/.test(this.fatal.at(-1) ?? '')) this.#isInFatal = false
    if (this.#isInFatal) {
      if (this.fatal.length < MAX_FATAL_LINES) this.fatal.push(line)
    } else if (match && !this.#warnings.has(line)) {
      if (this.#warnings.size < MAX_WARNINGS) this.#warnings.add(line)
      else this.#hasMore = true
    }
  }

  /** A box for the end of the page. It is ASCII, whatever the page's encoding. */
  get markup(): string {
    if (this.isEmpty) return ''
    const isFatal = this.fatal.length > 0
    const lines = [...this.fatal, ...this.#warnings, ...(this.#hasMore ? ['The log has more.'] : [])]
    const text = lines.map((line) => line.slice(0, MAX_SHOWN_LINE)).join('\n')
    const box = html`<details id="rouse-php-errors" open style="${BOX_STYLE}${isFatal ? '#ef4444' : '#f59e0b'}">
<summary style="all:revert;cursor:pointer">${isFatal ? 'PHP stopped with an error' : 'PHP has warnings'}</summary>
<pre style="all:revert;font:inherit;white-space:pre-wrap">${text}</pre></details>`
    const ascii = box.markup.replace(/[^\0-\x7f]/gu, (character) => `&#${character.codePointAt(0)};`)
    return (isFatal ? CLOSE_WHAT_IS_OPEN : '') + ascii + LEAVE_HIDDEN_PARENTS
  }
}

/** Whether a browser is going to show the reply, as opposed to handing it to a script. */
export function isNavigation(request: SiteRequest): boolean {
  const destination = request.header('sec-fetch-dest')
  if (destination) return ['document', 'iframe', 'frame'].includes(destination)
  return Boolean(request.header('accept')?.includes('text/html')) && !request.header('x-requested-with')
}

export function isHtmlPage(reply: Reply): boolean {
  const isDownload = /^\s*attachment/i.test(getHeader(reply.headers, 'content-disposition') ?? '')
  return isWhole(reply) && !reply.internal && !isDownload && /^text\/html/i.test(mediaTypeOfReply(reply))
}

/** Appends the error box to the page when it ends. A page without errors is not changed. */
export function withErrorsShown(page: Reply, errors: PageErrors): Reply {
  const mayYetFail = page.body instanceof Readable && page.length === undefined
  if (errors.isEmpty && !mayYetFail) return page
  const reply = errors.isEmpty && !getHeader(page.headers, 'content-encoding') ? page : editable(page)
  if (!reply) return page
  if (!(reply.body instanceof Readable))
    return {
      ...reply,
      body: Buffer.concat([...(reply.body ? [reply.body as Buffer] : []), Buffer.from(errors.markup)]),
    }
  return through(
    reply,
    () =>
      new Transform({
        transform: (chunk, _, done) => done(null, chunk),
        flush: (done) => done(null, errors.markup || undefined),
      }),
  )
}
