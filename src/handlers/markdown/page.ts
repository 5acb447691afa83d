import type { RequestContext } from '../../context.js'
import { type Reply, textReply } from '../../http/reply.js'
import { nearestFile } from '../../markup/nearest-file.js'
import type { Entry, FileTarget } from '../../routing/target.js'
import { Html, html } from '../../text/html.js'
import { type Document, documentOf, textIn } from './document.js'
import { ARTICLE_STYLE, PAGE_STYLE } from './style.js'

export const LAYOUT_NAME = '_layout.html'

export async function markdownPage(context: RequestContext, target: FileTarget): Promise<Reply> {
  const document = await documentOf(target.file, context.request.clientKey)
  const layout = nearestFile(context, target, [LAYOUT_NAME])
  const markup = layout
    ? await (await import('./layout.js')).inLayout(context, layout, document)
    : inDefaultLayout(document)
  const reply = textReply(200, markup, 'text/html')
  if (!context.site.config.production) reply.headers.push('Cache-Control', 'no-cache')
  return reply
}

/** A folder's listing, with its README below it. */
export async function withReadme(context: RequestContext, listing: Reply, readme: Entry): Promise<Reply> {
  const document = await documentOf(readme, context.request.clientKey)
  const page = String(listing.body)
  const end = page.lastIndexOf('</body>')
  const { markup } = html`<style>${ARTICLE_STYLE}</style>
<article class="markdown readme">${withHeading(document)}</article>\n`
  return { ...listing, body: Buffer.from(page.slice(0, end) + markup + page.slice(end)) }
}

function withHeading({ markup, title, data }: Document): Html {
  const isMissing = textIn(data, 'title') !== undefined && !/<h1[\s>]/.test(markup)
  return html`${isMissing && html`<h1>${title}</h1>\n`}${new Html(markup)}`
}

/** The default layout. It loads no other files and uses no JavaScript. */
function inDefaultLayout(document: Document): string {
  const { title, data } = document
  const language = textIn(data, 'lang')
  const description = textIn(data, 'description')
  return html`<!doctype html>
<html${language && html` lang="${language}"`}>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
${description && html`<meta name="description" content="${description}">`}
<style>${PAGE_STYLE}${ARTICLE_STYLE}</style>
<body>
<main class="markdown">
${withHeading(document)}</main>
</body>
</html>
`.markup
}
