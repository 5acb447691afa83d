import { Html } from '../../text/html.js'

export const PAGE_STYLE = new Html(`
:root { color-scheme: light dark }
body { margin: 0 auto; padding: 3rem 1.25rem 5rem; max-width: 46rem; background: #fff }
@media (prefers-color-scheme: dark) { body { background: #14161a } }
@media (max-width: 30rem) { body { padding-top: 1.5rem } }`)

/** These styles are also used for a README below a directory listing, so the first rule resets the listing's styles. */
export const ARTICLE_STYLE = new Html(`
.markdown :where(h1, h2, a, i, ul, pre, code, table, th, td, input) { all: revert }
.markdown { --ink: #1f2328; --soft: #59636e; --well: #f4f5f7; --line: #d8dce1; --accent: #b4470b;
  --keyword: #b3246b; --string: #116329; --number: #0550ae; --name: #6f42c1; --bad: #c0262d;
  font: 1rem/1.65 system-ui, sans-serif; color: var(--ink); overflow-wrap: break-word }
@media (prefers-color-scheme: dark) { .markdown { --ink: #e8eaed; --soft: #9aa4af; --well: #1e2127; --line: #333842;
  --accent: #ffab66; --keyword: #ff8fc0; --string: #8ddb9c; --number: #85c1ff; --name: #cfb0ff; --bad: #ff8585 } }
.markdown.readme { margin-top: 3rem }
.markdown :is(h1, h2, h3, h4, h5, h6) { margin: 1.8em 0 .6em; line-height: 1.25; scroll-margin-top: 1rem }
.markdown h1 { font-size: 2rem; letter-spacing: -.02em }
.markdown h2 { padding-bottom: .3em; border-bottom: 1px solid var(--line); font-size: 1.4rem }
.markdown > :first-child:is(h1, h2, h3, p) { margin-top: 0 }
.markdown a { color: var(--accent); text-underline-offset: .15em }
.markdown .anchor { margin-left: .4em; color: var(--soft); font-weight: 400; text-decoration: none; opacity: 0 }
.markdown .anchor::before { content: '#' }
.markdown :is(:hover, :target) > .anchor { opacity: 1 }
.markdown :is(ul, ol) { padding-left: 1.6rem }
.markdown li { margin: .2rem 0 }
.markdown li:has(> [type=checkbox], > p > [type=checkbox]) { list-style: none }
.markdown li [type=checkbox] { width: .9rem; margin: 0 .25rem 0 -1.4rem }
.markdown :is(code, kbd) { padding: .12em .35em; border-radius: .3rem; background: var(--well);
  font: .875em/1.55 ui-monospace, Menlo, Consolas, monospace }
.markdown kbd { border: 1px solid var(--line) }
.markdown pre { padding: .8rem 1rem; border: 1px solid var(--line); border-radius: .5rem; background: var(--well);
  font: inherit; line-height: 1.35; overflow-x: auto; tab-size: 4 }
.markdown pre code { padding: 0 }
.markdown blockquote { margin: 1rem 0; padding: 0 1rem; border-left: 3px solid var(--line); color: var(--soft) }
.markdown table { display: block; margin: 1rem 0; border-collapse: collapse; overflow-x: auto }
.markdown :is(th, td) { display: table-cell; padding: .4rem .8rem; border: 1px solid var(--line); text-align: start;
  vertical-align: top }
@media (max-width: 30rem) { .markdown :is(th, td) { padding: .3rem .5rem; font-size: .875rem } }
.markdown th { background: var(--well) }
.markdown :is(th, td)[align=center] { text-align: center }
.markdown :is(th, td)[align=right] { text-align: right }
.markdown :is(img, video) { max-width: 100%; height: auto }
.markdown hr { margin: 2rem 0; border: 0; border-top: 1px solid var(--line) }
.token:is(.comment, .prolog, .doctype, .punctuation, .output) { color: var(--soft) }
.token:is(.keyword, .tag, .selector, .important, .atrule) { color: var(--keyword) }
.token:is(.string, .char, .attr-value, .regex, .inserted) { color: var(--string) }
.token:is(.number, .boolean, .constant, .property, .key, .attr-name, .variable) { color: var(--number) }
.token:is(.function, .class-name, .builtin, .title) { color: var(--name) }
.token.deleted { color: var(--bad) }`)
