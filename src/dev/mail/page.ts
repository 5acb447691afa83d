import { Html, html } from '../../text/html.js'
import { formatSize, localTime } from '../../text/units.js'
import { MAX_MESSAGE_BYTES } from './limits.js'
import type { Message } from './message.js'

/** The frame that shows a message's HTML inherits this, so it can run no script and load nothing. */
export const PAGE_POLICY =
  "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; frame-ancestors 'none'"

const STYLE = new Html(`
:root { color-scheme: light dark; font: 15px/1.5 system-ui, sans-serif }
body { max-width: 60rem; margin: 0 auto; padding: 1rem }
h1 { font-size: 1.3rem; overflow-wrap: anywhere }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1rem }
dt { color: GrayText } dd { margin: 0; overflow-wrap: anywhere }
table { width: 100%; border-collapse: collapse }
th, td { padding: .4rem 1rem .4rem 0; border-bottom: 1px solid #8886; text-align: left; overflow-wrap: anywhere }
summary { font-weight: 600; padding: .5rem 0; cursor: pointer }
pre, iframe { box-sizing: border-box; width: 100%; margin: 0; border: 1px solid #8886; border-radius: 6px }
pre { padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere }
iframe { height: 60vh; background: white; color-scheme: light }`)

const MAX_SOURCE_SHOWN = 256 * 1024

function page(title: string, body: Html): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
${body}`.markup
}

export function listPage(messages: Message[]): string {
  const rows = messages.map(
    ({ report: { id, subject, to, receivedAt } }) =>
      html`<tr><td><a href="${id}">${subject || 'No subject'}</a><td>${to.join(', ')}<td>${localTime(receivedAt)}`,
  )
  const list =
    rows.length > 0
      ? html`<table><tr><th>Subject<th>To<th>Received${rows}</table>`
      : html`<p>No mail yet. With <code>mail: true</code> in rouse.yaml, what your programs send appears here.`
  return page('Mail', html`<a href="../">Dashboard</a> &middot; <a href="./">Refresh</a><h1>Mail</h1>${list}`)
}

/** One message as HTML, text and source, with links to its attachments. */
export function messagePage(message: Message): string {
  const { id, subject, from, to, cc, bcc, receivedAt, text, attachments } = message.report
  const frame = frameContent(message)
  const field = (name: string, ...values: (string | Html)[]): Html | false =>
    values.length > 0 && html`<dt>${name}</dt><dd>${values.map((value) => html`<div>${value}</div>`)}</dd>`
  const files = attachments.map(
    ({ filename, size }, index) =>
      html`<a href="${id}/attachments/${index}">${filename ?? 'No name'}</a> ${formatSize(size)}`,
  )
  return page(
    subject || 'Mail',
    html`<a href="./">All mail</a>
<h1>${subject || 'No subject'}</h1>
<dl>
${field('From', from || 'No sender')}${field('To', ...to)}${field('Cc', ...cc)}${field('Bcc', ...bcc)}
${field('Received', localTime(receivedAt))}${field('Attachments', ...files)}
</dl>
${frame && html`<details open><summary>HTML</summary><iframe title="The message" sandbox="allow-popups allow-popups-to-escape-sandbox" srcdoc="${frame}"></iframe></details>`}
${text && html`<details ${!frame && 'open'}><summary>Text</summary><pre>${withLinks(text)}</pre></details>`}
<details><summary>Source</summary><p><a href="${id}/source">Download all of it</a></p>
<pre>${message.source.toString('utf8', 0, MAX_SOURCE_SHOWN)}</pre></details>
`,
  )
}

/** Links open in a new tab, and the message's own images are put in place. */
function frameContent({ report, attachments }: Message): string | undefined {
  // One image may be named any number of times.
  let room = MAX_MESSAGE_BYTES
  const images = new Map(attachments.map((attachment) => [attachment.contentId, attachment]))
  const embed = (reference: string, contentId: string): string => {
    const image = images.get(contentId)
    if (!image || !/^image\/[\w.+-]+$/.test(image.contentType)) return reference
    room -= image.content.length
    return room < 0 ? reference : `data:${image.contentType};base64,${image.content.toString('base64')}`
  }
  const body = report.html
    ?.replace(/cid:([^\s"'<>)]+)/g, embed)
    // The policy does not stop a browser from connecting ahead to the host that one of these names.
    .replace(/<(link|i?frame)\b/gi, '<removed-$1')
  return body && `<!doctype html><base target="_blank">${body}`
}

function withLinks(text: string): (string | Html)[] {
  return text
    .split(/(https?:\/\/[^\s<>"]+)/)
    .map((part, index) => (index % 2 ? html`<a href="${part}" rel="noreferrer">${part}</a>` : part))
}
