import { slug } from 'github-slugger'
import { Marked, type RendererObject, type Token, type Tokens } from 'marked'
import { Html, html } from '../text/html.js'
import { highlight } from './highlight.js'

/** Matches a URL with a safe scheme or no scheme. `&` is excluded because an HTML entity could stand for the colon. */
const SAFE_URL = /^(?:https?:|mailto:|tel:|[^:&/?#]*(?:[/?#]|$))/i
const LINK_TO_MARKDOWN = /^(?![a-z][a-z\d+.-]*:|\/\/)([^?#]*[^/?#])\.md(?=#|$)/i
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" }

export interface MarkdownOptions {
  /** Set this only for the site's own text. Without it, HTML is shown as text and links cannot run scripts. */
  allowHtml: boolean
  /** Whether a link to `notes.md` should lead to the page, `notes`. */
  linkToPages?: boolean
}

export interface RenderedMarkdown {
  markup: string
  /** The text of the first heading. */
  heading: string | undefined
}

/** GitHub's flavour of Markdown. Some texts take very long, so call it through `renderOnThread`. */
export function renderMarkdown(text: string, options: MarkdownOptions): RenderedMarkdown {
  const headings: string[] = []
  const marked = new Marked({ renderer: ownRenderer(headings) })
  if (!options.allowHtml) marked.use({ tokenizer: { html: () => undefined, tag: () => undefined } })

  const tokens = marked.lexer(text)
  marked.walkTokens(tokens, (token) => adjustLink(token, options))
  const markup = marked.parser(tokens)
  return { markup, heading: headings[0] }
}

function ownRenderer(headings: string[]): RendererObject {
  const uses = new Map<string, number>()
  return {
    heading({ tokens, depth }) {
      const content = this.parser.parseInline(tokens)
      const text = textOf(content)
      const name = slug(text)
      const earlier = uses.get(name) ?? 0
      uses.set(name, earlier + 1)
      const id = earlier ? `${name}-${earlier}` : name
      headings.push(text)
      const anchor = html`<a class="anchor" href="#${id}" aria-hidden="true" tabindex="-1"></a>`
      return html`<h${depth} id="${id}">${new Html(content)}${anchor}</h${depth}>\n`.markup
    },
    code(token) {
      const language = languageOf(token)
      const attribute = language && html` class="language-${language}"`
      return html`<pre><code${attribute}>${highlight(token.text, language)}\n</code></pre>\n`.markup
    },
  }
}

function languageOf({ lang = '' }: Tokens.Code): string {
  return /^[\w#+-]*/.exec(lang)?.[0] ?? ''
}

function adjustLink(token: Token, { allowHtml, linkToPages }: MarkdownOptions): void {
  if (token.type !== 'link' && token.type !== 'image') return
  if (!allowHtml && !SAFE_URL.test(token.href)) token.href = '#'
  if (linkToPages && token.type === 'link') token.href = token.href.replace(LINK_TO_MARKDOWN, '$1')
}

function textOf(markup: string): string {
  return markup
    .replace(/<[^>]*>/g, '')
    .replace(
      /&(#?\w+);/g,
      (entity, name: string) => (Object.hasOwn(ENTITIES, name) && ENTITIES[name]) || entity,
    )
    .trim()
}
