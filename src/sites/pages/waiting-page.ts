import { Readable } from 'node:stream'
import type { OutputEvent } from '../../events.js'
import type { Reply } from '../../http/reply.js'
import { pageStart } from '../../pipeline/pages/layout.js'
import { Html, html } from '../../text/html.js'
import { plainText } from '../../text/plain-text.js'
import { HOLD_SECONDS } from './held-replies.js'

/** Output beyond this is left out, which bounds what a slow reader makes the server hold. */
const MAX_OUTPUT_BYTES = 1024 * 1024

/** The reversed column keeps the end of the output in view, unless the user scrolls up. */
const STYLE = new Html(`
.output { display: flex; flex-direction: column-reverse; max-height: max(8rem, 100vh - 21rem); overflow-y: auto;
  border: 1px solid var(--line); border-radius: .5rem; background: var(--well) }
.output pre { flex: none; margin: 0; border: 0; min-height: 6rem }
progress { width: 100%; height: .5rem; accent-color: var(--accent) }
body:has(.done) progress { visibility: hidden }`)

/** A page that is sent bit by bit while a project starts, so it needs no second connection to show the output. */
export class WaitingPage {
  readonly body = new Readable({ read() {} })
  readonly #nonce = crypto.randomUUID()
  #outputBytes = 0

  constructor(name: string) {
    this.#write(html`${pageStart(`Starting ${name}…`)}<style>${STYLE}</style>
<h1>Starting ${name}&hellip;</h1>
<progress aria-label="Starting"></progress>
<p>Rouse starts a project when it is first needed. This page gives way to the project as soon as it answers, so you do not
need to reload. If the start fails, you will see why.</p>
<h2 id="output">Output</h2>
<div class="output" role="log" aria-labelledby="output" tabindex="0"><pre>`)
  }

  /** The status keeps caches and service workers from storing it as the project's page. */
  get reply(): Reply {
    const headers = {
      'Content-Type': 'text/html; charset=utf-8',
      'Cache-Control': 'no-store',
      'Content-Security-Policy': `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'nonce-${this.#nonce}'`,
      'X-Content-Type-Options': 'nosniff',
    }
    return { status: 503, headers: Object.entries(headers).flat(), body: this.body }
  }

  readonly addLine = ({ line }: Pick<OutputEvent, 'line'>): void => {
    if (this.#outputBytes > MAX_OUTPUT_BYTES) return
    const text = html`${plainText(line)}\n`
    this.#outputBytes += Buffer.byteLength(text.markup)
    this.#write(text)
    if (this.#outputBytes > MAX_OUTPUT_BYTES) this.#write(html`<i>The rest is in: rouse logs</i>\n`)
  }

  /** Ends the page with a reload, which carries the cookie that claims the project's reply, if that is held. */
  finish(cookie: string | undefined): void {
    this.#write(html`</pre></div>
<p class="done">It has answered.<noscript> Reload this page to see it.</noscript></p>
<script nonce="${this.#nonce}">
${cookie && html`document.cookie = '${cookie}=1; Path=/; Max-Age=${HOLD_SECONDS}'`}
location.reload()
</script>
`)
    this.body.push(null)
  }

  #write({ markup }: Html): void {
    this.body.push(markup)
  }
}
