import { STATUS_CODES } from 'node:http'
import type { Failure, FailureDetails } from '../../failure.js'
import { html } from '../../http/html.js'
import { type Reply, textReply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { encodePath } from '../../http/url-path.js'
import { page } from './layout.js'

/** These tell the client of its own mistake, and nothing about the site. */
const SAFE_TO_EXPLAIN = new Set(['bad-request', 'host-refused', 'origin-refused', 'body-too-large'])

const ERROR_LINE = /^\s*(?:[\w.]*(?:Error|Exception)\b|error\b|fatal\b|panic\b|PHP (?:Fatal|Parse) error)/i

interface Report extends FailureDetails {
  status: number
  error: string
  code?: string
  cause?: string
}

/** HTML for a browser, JSON when asked for, otherwise text. */
export function failureReply(failure: Failure, request: SiteRequest, showDetails: boolean): Reply {
  const { status, code, message, details } = failure
  const report: Report = { status, error: STATUS_CODES[status] ?? 'Error' }
  if (showDetails || SAFE_TO_EXPLAIN.has(code)) Object.assign(report, { code, cause: message }, details)

  const accept = request.header('accept') ?? ''
  const reply = accept.includes('text/html')
    ? page(status, `${status} ${report.error}`, asHtml(report))
    : /[/+]json\b/.test(accept)
      ? textReply(status, `${JSON.stringify(report)}\n`, 'application/json')
      : textReply(status, asText(report))
  reply.headers.push('Cache-Control', 'no-store', 'X-Content-Type-Options', 'nosniff')
  return reply
}

function asText({
  status,
  error,
  cause,
  fix,
  remedy,
  links = [],
  command,
  exit,
  output = [],
}: Report): string {
  const paragraphs = [
    `${status} ${error}`,
    [cause, fix].filter(Boolean).join('\n'),
    remedy && `    ${remedy}`,
    links.map((link) => `    ${encodePath(link)}`).join('\n'),
    [command && `Command: ${command}`, exit !== undefined && `Exit: ${exit}`].filter(Boolean).join('\n'),
    output.length > 0 && `Last output:\n${output.join('\n')}`,
  ]
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`
}

function asHtml({ status, error, cause, fix, remedy, links = [], command, exit, output = [] }: Report) {
  if (!cause) return html`<h1>${status} ${error}</h1>`
  // Python ends with its error and Node buries it in the middle, so it is lifted out.
  const errorLine = output.findLast((line) => ERROR_LINE.test(line) && line.replace(/\s+/g, ' ') !== cause)
  return html`<p class="status">${status} ${error}</p>
<h1>${cause}</h1>
${errorLine && html`<pre class="error">${errorLine.trim()}</pre>`}
${fix && html`<p>${fix}</p>`}
${remedy && html`<pre class="remedy">${remedy}</pre>`}
${links.length > 0 && html`<ul>${links.map((link) => html`<li><a href="${encodePath(link)}">${link}</a>`)}</ul>`}
${output.length > 0 && html`<h2>Last output</h2><pre>${output.join('\n')}</pre>`}
${command && html`<h2>Command</h2><pre>${command}${exit !== undefined && `\nExit: ${exit}`}</pre>`}`
}
