import { OWN_PAGE_HEADERS } from '../../dev/own-page.js'
import { Failure } from '../../failure.js'
import { isLoopback, unbracket } from '../../http/addresses.js'
import { type Reply, redirectReply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { isLocalName } from '../../pipeline/guards.js'
import { OWN_PREFIX } from '../../pipeline/own-routes.js'
import { page } from '../../pipeline/pages/layout.js'
import { html } from '../../text/html.js'

const BUTTON_PATH = `${OWN_PREFIX}open`

const HEADERS = {
  ...OWN_PAGE_HEADERS,
  'Content-Security-Policy':
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'",
}

/** Whether a page that is not one of the user's own projects may have caused the request. */
export function mayBeFromAnotherSite(request: SiteRequest, isSite: (hostname: string) => boolean): boolean {
  const fetchSite = request.header('sec-fetch-site')
  if (fetchSite === 'none' || fetchSite === 'same-origin') return false
  const source = request.header('origin') ?? request.header('referer')
  if (source !== undefined) {
    const hostname = URL.parse(source)?.hostname
    return !hostname || !(isLocalName(hostname) || isLoopback(unbracket(hostname)) || isSite(hostname))
  }
  // Browsers send Sec-Fetch-Site only over HTTPS and to localhost. Without it, a link that hides its referrer looks
  // just like a typed address, so only a client that is not a browser is trusted.
  return fetchSite !== undefined || /^Mozilla\//.test(request.header('user-agent') ?? '')
}

/** Asks the user whether to start a project. A request that is not for a page is only refused. */
export function askToOpen(request: SiteRequest, name: string): Reply {
  if (request.method !== 'GET' || !request.header('accept')?.includes('text/html')) {
    throw new Failure('origin-refused', 'Another site may not start a project that you have never opened.', {
      fix: `Open ${originOf(request)}/ in your browser first.`,
    })
  }
  const from = URL.parse(request.header('referer') ?? '')?.host
  // The button has no id and no autofocus, so that a link cannot give it the focus while the user holds Enter down.
  const reply = page(
    403,
    `Start ${name}?`,
    html`<h1>Start ${name}?</h1>
<p>You have not opened this project before, and ${from ? html`<b>${from}</b> sent you here` : 'another site may have sent you here'}.
Starting it runs its code on this machine, as you.</p>
<pre>${originOf(request)}${request.sent.target}</pre>
<form method="post" action="${BUTTON_PATH}?${String(new URLSearchParams({ to: request.sent.target }))}">
<p><button>Start ${name}</button></p>
</form>
<p class="status">If you did not mean to open it, close this page. Nothing has been started.</p>`,
  )
  reply.headers.push(...Object.entries(HEADERS).flat())
  return reply
}

/**
 * If the request is the button's, returns the redirect to the page that was asked for. Only a page on the site's own
 * origin can send that Origin header, and until the project has been opened, the only such page is the one above.
 */
export function answerButton(request: SiteRequest): Reply | undefined {
  if (request.method !== 'POST' || !request.sent.target.startsWith(`${BUTTON_PATH}?`)) return undefined
  const origin = originOf(request)
  if (request.header('origin') !== origin)
    throw new Failure('origin-refused', 'Only the button on its own page may start this project.')
  const to = new URLSearchParams(request.url.search).get('to') ?? ''
  return redirectReply(303, `${origin}${/^\/[!-~]*$/.test(to) ? to : '/'}`)
}

function originOf({ scheme, publicHost }: SiteRequest): string {
  return `${scheme}://${publicHost.toLowerCase()}`
}
