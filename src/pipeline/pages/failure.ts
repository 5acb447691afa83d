import { STATUS_CODES } from 'node:http'
import type { RequestContext } from '../../context.js'
import type { Failure, FailureDetails } from '../../failure.js'
import { isDeveloper } from '../../http/developer.js'
import { type Reply, textReply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { encodePath } from '../../http/url-path.js'
import { type Html, html } from '../../text/html.js'
import { plainText } from '../../text/plain-text.js'
import { OWN_PREFIX } from '../own-routes.js'
import { findError, isForeignFrame } from './error-line.js'
import { page } from './layout.js'

/** These describe the client's own mistake, and reveal nothing about the site. */
const SAFE_TO_EXPLAIN = new Set([
  'bad-request',
  'host-refused',
  'origin-refused',
  'body-too-large',
  'forwarding-loop',
])

/** Advice to read the output is left out when the page already shows the error from it. */
const POINTS_AT_OUTPUT = /^Its last output/

interface Report extends FailureDetails {
  status: number
  error: string
  code?: string
  cause?: string
}

/** Whether the client may be shown causes, commands and output. */
export function maySeeDetails(context: RequestContext): boolean {
  return isDeveloper(context.request, context.site.config) && !isReadByAnySite(context)
}

/** `cors: true` opens the site's replies to every page on the web, but not its error output. */
function isReadByAnySite({ request, site }: RequestContext): boolean {
  return (
    site.config.cors.includes('*') &&
    request.header('sec-fetch-site') === 'cross-site' &&
    request.header('sec-fetch-mode') !== 'navigate'
  )
}

/** HTML for a browser, JSON when asked for, otherwise text. */
export function failureReply(failure: Failure, context: RequestContext, showDetails: boolean): Reply {
  const { request, site, isEmbedded, isOwn } = context
  const { status, code, message, details } = failure
  const report: Report = { status, error: STATUS_CODES[status] ?? 'Error' }
  if (showDetails || SAFE_TO_EXPLAIN.has(code)) Object.assign(report, { code, cause: message }, details)

  const accept = request.header('accept') ?? ''
  // A front server's error page does not reload itself, and the site's dashboard is down with the site.
  const hasTools = showDetails && !SAFE_TO_EXPLAIN.has(code) && !isEmbedded && !isOwn && !site.config.sites
  const reply = accept.includes('text/html')
    ? page(status, `${status} ${report.error}`, html`${asHtml(report)}${hasTools && footer(request)}`)
    : /[/+]json\b/.test(accept)
      ? textReply(status, `${JSON.stringify(report)}\n`, 'application/json')
      : textReply(status, asText(report))
  reply.headers.push('Cache-Control', 'no-store', 'X-Content-Type-Options', 'nosniff')
  return reply
}

function asText(report: Report): string {
  const { status, error, cause, fix, remedy, links = [], command, exit } = report
  const output = outputOf(report)
  const found = output.length > 1 ? findError(output) : undefined
  const paragraphs = [
    [`${status} ${error}`],
    [cause, found?.text, found?.place && `in ${found.place}`, fix],
    [remedy && `    ${remedy}`],
    links.map((link) => `    ${encodePath(link)}`),
    [command && `Command: ${command}`, exit === undefined ? undefined : `Exit: ${exit}`],
    [output.length > 0 ? 'Last output:' : undefined, ...output],
  ].map((lines) => lines.flatMap((line) => (line === undefined ? [] : plainText(line))).join('\n'))
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`
}

function asHtml(report: Report): Html {
  const { status, error, cause, fix, remedy, links = [], command, exit, code, script } = report
  if (!cause) return html`<h1>${status} ${error}</h1>`
  const output = outputOf(report)
  const isPhpError = code === 'php-error'
  const found = isPhpError ? { text: cause, place: undefined } : findError(output)
  const lines = output.map((line) => html`${isForeignFrame(line) ? html`<i>${line}</i>` : line}\n`)
  return html`<p class="status">${status} ${error}</p>
<h1>${isPhpError ? `${script} stopped with an error.` : cause}</h1>
${found && html`<pre class="error">${found.text}${found.place && html`\n<i>in ${found.place}</i>`}</pre>`}
${fix && !(found && POINTS_AT_OUTPUT.test(fix)) && html`<p>${withCode(fix)}</p>`}
${remedy && html`<pre class="remedy">${remedy}</pre>`}
${links.length > 0 && html`<ul>${links.map((link) => html`<li><a href="${encodePath(link)}">${link}</a>`)}</ul>`}
${output.length > 0 && html`<h2>Last output</h2><pre>${lines}</pre>`}
${command && html`<h2>Command</h2><pre>${command}${exit !== undefined && html`\n<i>Exit: ${exit}</i>`}</pre>`}`
}

/** Output that only repeats the cause is left out. */
function outputOf({ cause, output = [] }: Report): readonly string[] {
  return output.length === 1 && output[0]?.replace(/\s+/g, ' ') === cause ? [] : output
}

/** Messages quote settings and commands in backticks. */
export function withCode(sentence: string): Html {
  return html`${sentence.split(/`([^`]+)`/).map((part, i) => (i % 2 ? html`<code>${part}</code>` : part))}`
}

function footer({ sent }: SiteRequest): Html {
  const note = sent.method === 'GET' && 'This page reloads itself when you save.'
  return html`<footer><span>${note}</span><a href="${OWN_PREFIX}">Dashboard</a></footer>`
}
