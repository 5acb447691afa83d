import { type Reply, textReply } from '../../http/reply.js'
import { Html, html } from '../../text/html.js'

const STYLE = new Html(`
:root { color-scheme: light dark; --ink: #1f2328; --soft: #59636e; --paper: #fff; --well: #f4f5f7; --line: #d8dce1;
  --accent: #b4470b; --bad: #c0262d }
@media (prefers-color-scheme: dark) { :root { --ink: #e8eaed; --soft: #9aa4af; --paper: #14161a; --well: #1e2127;
  --line: #333842; --accent: #ffab66; --bad: #ff8585 } }
body { margin: 0 auto; padding: 3rem 1.25rem; max-width: 52rem; font: 1rem/1.55 system-ui, sans-serif;
  color: var(--ink); background: var(--paper); overflow-wrap: anywhere }
h1 { margin: .25rem 0 1rem; font-size: 1.5rem; line-height: 1.3 }
h2 { margin: 2rem 0 .5rem; font-size: .8rem; letter-spacing: .05em; text-transform: uppercase; color: var(--soft) }
a { color: var(--accent); text-decoration: none }
a:hover { text-decoration: underline }
i { font-style: normal; color: var(--soft) }
ul { padding-left: 1.25rem; columns: 16rem }
code { padding: .1rem .3rem; border-radius: .25rem; background: var(--well) }
pre, code { font: .875rem/1.5 ui-monospace, Menlo, Consolas, monospace }
pre { margin: .5rem 0; padding: .8rem 1rem; border: 1px solid var(--line); border-radius: .5rem;
  background: var(--well); white-space: pre-wrap }
input { box-sizing: border-box; width: min(100%, 18rem); margin-bottom: .5rem; padding: .35rem .6rem; font: inherit;
  border: 1px solid var(--line); border-radius: .4rem; color: inherit; background: var(--well) }
button { padding: .5rem 1.25rem; border: 0; border-radius: .4rem; font: inherit; font-weight: 600; cursor: pointer;
  color: var(--paper); background: var(--accent) }
table { width: 100%; border-collapse: collapse }
td, th { padding: .4rem .5rem; border-bottom: 1px solid var(--line); text-align: left }
th { font-size: .875rem; font-weight: 500; color: var(--soft) }
td + td, th + th { width: 1%; padding-left: 1.5rem; text-align: right; white-space: nowrap; font-size: .875rem;
  font-variant-numeric: tabular-nums; color: var(--soft) }
@media (max-width: 30rem) { body { padding-top: 1.5rem } tr > :nth-child(3) { display: none } }
.status, footer { margin: 0; color: var(--soft); font-size: .875rem }
footer { display: flex; justify-content: space-between; gap: 1rem; margin-top: 2.5rem; padding-top: .75rem;
  border-top: 1px solid var(--line) }
footer a { flex: none }
.remedy { user-select: all; border-color: var(--accent) }
.remedy::before { content: '$ '; color: var(--soft) }
.error { color: var(--bad); border-left: 4px solid var(--bad) }`)

/** A page of Rouse's own. It needs nothing from the network. */
export function page(status: number, title: string, content: Html): Reply {
  const { markup } = html`${pageStart(title)}${content}
</body>
</html>
`
  return textReply(status, markup, 'text/html')
}

/** Everything up to a page's content. */
export function pageStart(title: string): Html {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<body>
`
}
