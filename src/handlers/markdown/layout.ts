import type { RequestContext } from '../../context.js'
import { escapeHtml, Markup } from '../../markup/liquid/escaping.js'
import { renderTemplate } from '../../markup/liquid/render.js'
import { cachedText } from '../../markup/liquid/template-folder.js'
import type { Entry } from '../../routing/target.js'
import type { Document } from './document.js'

/** Renders the layout template. The document is passed as a value, so Liquid syntax inside it is not evaluated. */
export function inLayout(
  context: RequestContext,
  layout: Entry,
  { markup, title, data }: Document,
): Promise<string> {
  return renderTemplate(context, {
    text: cachedText(layout),
    origin: layout.path,
    type: 'text/html',
    escape: escapeHtml,
    root: context.documentRoot(),
    variables: { content: new Markup(markup), title, page: data },
  })
}
