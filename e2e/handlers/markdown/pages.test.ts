import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, runRouse, serveInProcess } from '../../harness/index.js'

const NOTES = `---
title: Fish & <chips>
lang: en
---
## Größe & \`code\`
## Größe & \`code\`

| a | b |
|---|--:|
| 1 | 2 |

- [x] done

\`\`\`py
def f(): return "<b>"
\`\`\`

\`\`\`nonesuch
<i>
\`\`\`

[next](docs/guide.md#top) [far](https://example.com/a.md) <kbd>K</kbd>
`

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({
    'notes.md': NOTES,
    'both.md': 'markdown',
    'both.html': 'html',
    'README.md': '# Read *me*',
    'docs/index.md': 'the index',
    'docs/README.md': 'the readme',
    'app/index.php': '<?php echo "app";',
    'app/page.md': 'page',
    '.draft.md': 'draft',
    'blog/_layout.html': '<title>{{ title }}</title>{% include "nav" %}{{ page.author }}{{ content }}',
    'blog/2026/post.md': '---\nauthor: <Ada>\n---\n# Post\n{{ 1 | plus: 1 }}',
    'nav.html': '<nav>',
  })
})

test.each([
  '<html lang="en">',
  '<title>Fish &#38; &#60;chips&#62;</title>',
  '<h1>Fish &#38; &#60;chips&#62;</h1>',
  '<h2 id="größe--code">',
  '<h2 id="größe--code-1">',
  '<td align="right">2</td>',
  '<input checked="" disabled="" type="checkbox">',
  '<span class="token keyword">def</span>',
  '<code class="language-nonesuch">&#60;i&#62;',
  '<a href="docs/guide#top">',
  '<a href="https://example.com/a.md">',
  '<kbd>K</kbd>',
])('a page holds %s', async (markup) => {
  expect((await rouse.get('/notes')).text).toContain(markup)
})

test('the file stays raw, and everything else comes first', async () => {
  expect((await rouse.get('/notes.md')).text).toBe(NOTES)
  expect((await rouse.get('/both')).text).toBe('html')
  expect((await rouse.get('/app/page')).text).toBe('app')
  for (const path of ['/.draft', '/notes/', '/notes/more'])
    expect((await rouse.get(path)).status, path).toBe(404)
})

test('a folder shows its index.md, or else its README.md', async () => {
  expect((await rouse.get('/')).text).toContain('<title>Read me</title>')
  expect((await rouse.get('/docs')).headers.location).toBe('/docs/')
  expect((await rouse.get('/docs/')).text).toContain('<p>the index</p>')
})

test('the nearest layout replaces the look, and the text is no template', async () => {
  expect((await rouse.get('/blog/2026/post')).text).toMatch(
    /^<title>Post<\/title><nav>&#60;Ada&#62;<h1 id="post">.*<p>\{\{ 1 \| plus: 1 \}\}<\/p>\n$/s,
  )
})

test.each([
  ['Windows', Buffer.from('\ufeff---\r\ntitle: Café\r\n---\r\ntext')],
  ['UTF-16', Buffer.from('\ufeff---\ntitle: Café\n---\ntext', 'utf16le')],
  ['rules at its top', '---\nProse\n\n---\n# Café'],
])('a file with %s is read', async (_, content) => {
  rouse.site.write('saved.md', content)
  expect((await rouse.get('/saved')).text).toContain('<title>Café</title>')
})

test.each([
  ['---\ntitle: a\ntags: [b\n---\n', /wrong\.md:\d: /],
  [Buffer.from('one\ncaf\xe9', 'latin1'), /wrong\.md:2: This line is not UTF-8/],
])('a mistake names its line: %s', async (content, message) => {
  rouse.site.write('wrong.md', content)
  expect(await rouse.get('/wrong')).toMatchObject({ status: 500, text: expect.stringMatching(message) })
})

test('explain says that it is Markdown', async () => {
  expect((await runRouse(['explain', '/notes'], { cwd: rouse.site.root })).stdout).toMatch(
    /markdown.*notes\.md|notes\.md.*markdown/is,
  )
})

test('with browse it is below the listing, and a protected file shows nowhere', async () => {
  const files = { 'README.md': 'welcome', 'a.txt': '', 'own/README.md': 'secret' }
  const own = await serveInProcess(files, {
    config: { browse: true, rules: [{ match: '/own/README.md', respond: 403 }] },
  })
  expect((await own.get('/')).text).toMatch(/a\.txt.*<p>welcome<\/p>/s)
  expect(await own.get('/own/')).toMatchObject({ status: 200, text: expect.not.stringContaining('secret') })
  expect((await own.get('/own/README')).status).toBe(403)
})

test.each([
  [{ production: true }, 404],
  [{ production: true, markdown: true }, 200],
  [{ markdown: false }, 404],
])('with %o it answers %i', async (config, status) => {
  const own = await serveInProcess({ 'notes.md': 'notes' }, { config })
  expect((await own.get('/notes')).status).toBe(status)
})
