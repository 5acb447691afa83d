import { gzipSync } from 'node:zlib'
import { beforeAll, expect, test } from 'vitest'
import {
  type InProcessRouse,
  makeSite,
  nodeScript,
  runRouse,
  serveInProcess,
  textScript,
} from '../harness/index.js'

const SUM = '{{ 1 | plus: 1 }}'
const HOSTILE = `q=${encodeURIComponent(`<b>${SUM}`)}`
const AS_TEXT = `&#60;b&#62;${SUM}`
const html = (body: string) => ({ body, headers: { 'Content-Type': 'text/html' } })

let rouse: InProcessRouse
beforeAll(async () => {
  const rules = [
    { templates: true, errors: { 403: '/denied.html', 410: '/wrong.html' } },
    { match: '/rule', respond: html(`${SUM} {query.q} {{ request.query.q }}`) },
    { match: '/forbidden', respond: 403 },
    { match: '/gone', respond: 410 },
    { match: '/plain/**', templates: false },
    { match: '/trusted', templates: { programs: true } },
    { match: '/*.json', templates: { types: 'application/json' } },
    {
      match: '/vue.html',
      templates: { delimiters: { output: ['[[', ']]'], tag: ['[%', '%]'] }, root: '.parts' },
    },
  ]
  rouse = await serveInProcess(
    {
      'base.html': '<main>{% block %}{% endblock %}</main>',
      'parts/nav.html': '<nav>{% include "./item" %}</nav>',
      'parts/item.html': '{{ request.path }}',
      'parts/wrong.html': '\n\n{{ 1 | nonesuch }}',
      'team.yaml': '- name: <Ada>\n- name: Alan',
      'data/site.json': '{ "name": "Site" }',
      'data/wrong.json': '{\n"a": 1\n"b": 2 }',
      'posts/a b.md': '---\ntitle: First\n---\n*one* <br>',
      'posts/.draft.md': '',
      '.env': 'SECRET=1',
      'code.php': '<?php // SECRET',
      '404.html': '{{ error.status }} at {{ request.path }}',
      'denied.html': '{{ error.text }}: {{ request.path }}',
      'wrong.html': '{% nonesuch %}',
      'plain/a.html': SUM,
      'a.css': SUM,
      'a.txt': '{{ request.query.q }}',
      'a.json': '{"a": "{{ request.query.q }}", "b": {{ request.query | json }}}',
      'vue.html': '{{ a }} [[ 1 | plus: 1 ]] [% include "part" %]',
      '.parts/part.html': 'private part',
      'echo.js': nodeScript(`res.setHeader('Content-Type', 'text/plain')
        res.end(new URL(req.url, 'http://x').searchParams.get('q') ?? req.headers.cookie)`),
      'trusted.js': nodeScript(`res.setHeader('Content-Type', 'text/html'); res.end('${SUM}')`),
      'silent.js': nodeScript(''),
      'hello.js': textScript('hello'),
    },
    { config: { rules, browse: true } },
  )
  rouse.site.symlink('out.html', makeSite({ 'out.html': 'SECRET' }).path('out.html'))
})

function render(template: string, query = '', headers = {}) {
  rouse.site.write('page.html', template)
  return rouse.get(`/page?${query}`, headers)
}

test.each([
  ['{% layout "base" %}{% include "parts/nav" %}', '<main><nav>/page</nav></main>'],
  ['{% render "/parts/item.html" %}', '/page'],
  ['{% assign team = "team.yaml" | data %}{{ team | map: "name" | join: "," }}', '&#60;Ada&#62;,Alan'],
  ['{% assign site = "data/site.json" | data %}{{ site.name }}', 'Site'],
  [
    '{% assign all = "posts" | files %}{% for p in all %}{{ p.url }} {{ p.data.title }}{% endfor %}',
    '/posts/a%20b.md First',
  ],
  ['{{ "posts/a b.md" | read | markdown: "html" }}', '<p><em>one</em> <br></p>\n'],
  ['{{ now | date: "%Y" }}', String(new Date().getFullYear())],
  ['{{ request.headers["x-name"] }} {{ request.cookies.theme }}', 'Ada dark blue'],
  ['{{ "/hello" | fetch }} {{ "echo" | fetch }}', 'hello theme=dark%20blue'],
  ['{{ "/parts/nav" | fetch }}', '<nav>/parts/nav</nav>'],
  ['{% assign site = "/data/site.json" | fetch | parse_json %}{{ site.name }}', 'Site'],
  ['{% assign team = "team.yaml" | data %}{{ team | where_exp: "m", "m.name == \'Alan\'" | size }}', '1'],
  [
    '{% capture a %}<b>{% endcapture %}{{ a }}{{ a | size }}{{ a.size }}{% if a == "<b>" %}={% endif %}',
    '<b>33=',
  ],
  ['{{ request.constructor }}{{ request.query.toString }}', ''],
])('%s', async (template, text) => {
  const headers = { 'x-name': 'Ada', cookie: 'theme=dark%20blue' }
  expect(await render(template, '', headers)).toMatchObject({ status: 200, text })
})

test.each([
  ['{{ request.query.q }}', AS_TEXT],
  ['{% echo request.query.q %}', AS_TEXT],
  ['{% cycle request.query.q %}', AS_TEXT],
  ['{% capture a %}<i>{{ request.query.q }}{% endcapture %}{{ a }}', `<i>${AS_TEXT}`],
  ['{{ request.query.q | escape }}', `&lt;b&gt;${SUM}`],
  ['{{ request.query.q | newline_to_br }}', AS_TEXT],
  ['{{ request.query.q | markdown }}', `<p>&lt;b&gt;${SUM}</p>\n`],
  ['{{ request.query.q | json | raw }}', `"\\u003cb\\u003e${SUM}"`],
  ['{{ request.query.q | url_encode | prepend: "/echo?q=" | fetch }}', AS_TEXT],
  ['{{ request.query.q | raw }}', `<b>${SUM}`],
])("a visitor's text stays text in %s", async (template, text) => {
  expect((await render(template, HOSTILE)).text).toBe(text)
})

test.each([
  '[a](javascript:x)',
  '[a](javascript&#58;x)',
  '<javascript:x>',
  '![a](JavaScript:x)',
  '[a]\n\n[a]: data:text/html,x',
])("the link in a visitor's %s leads nowhere", async (link) => {
  const { text } = await render('{{ request.query.q | markdown }}', `q=${encodeURIComponent(link)}`)
  expect(text).toMatch(/(?:href|src)="#"/)
})

test('so it does in a rule, a program and a listing', async () => {
  expect((await rouse.get(`/rule?${HOSTILE}`)).text).toBe(`2 ${AS_TEXT} ${AS_TEXT}`)
  expect((await rouse.get(`/echo?${HOSTILE}`)).text).toBe(`<b>${SUM}`)
  rouse.site.write(`uploads/${SUM}`)
  expect((await rouse.get('/uploads/')).text).toContain(SUM)
})

test('the options', async () => {
  expect((await rouse.get('/trusted')).text).toBe('2')
  expect((await rouse.get('/plain/a.html')).text).toBe(SUM)
  expect((await rouse.get('/a.css')).text).toBe(SUM)
  expect((await rouse.get('/a.txt?q=%3C')).text).toBe('<')
  expect((await rouse.get('/a.json?q=%22')).json()).toEqual({ a: '"', b: { q: '"' } })
  expect((await rouse.get('/vue.html')).text).toBe('{{ a }} 2 private part')
})

test('error pages are templates, and a broken one does not hide the error', async () => {
  expect(await rouse.get('/%3Cb')).toMatchObject({ status: 404, text: '404 at /&#60;b' })
  expect(await rouse.get('/forbidden')).toMatchObject({ status: 403, text: 'Forbidden: /forbidden' })
  expect(await rouse.get('/gone')).toMatchObject({ status: 410, text: expect.stringContaining('410 Gone') })
  await rouse.log.waitFor('wrong.html:1: tag "nonesuch" not found')
})

test('no condition, range or compressed copy gives the source', async () => {
  rouse.site.write('sum.html', SUM)
  rouse.site.write('sum.html.gz', gzipSync(SUM))
  for (const asked of [{ range: 'bytes=0-3' }, { 'if-none-match': '*' }, { 'accept-encoding': 'gzip' }]) {
    const { status, text, headers } = await rouse.get('/sum.html', asked)
    expect([status, text, headers.etag]).toEqual([200, '2', undefined])
  }
  expect((await rouse.request('/sum.html', { method: 'HEAD' })).headers['content-length']).toBe('1')
})

test.each(
  [
    ['\n{% if %}', 'page.html:2: '],
    ['{% include "parts/wrong" %}', 'parts/wrong.html:3: undefined filter: nonesuch.'],
    ['{{ "data/wrong.json" | data }}', /data\/wrong\.json:[23]: /],
    ['\n{% include "absent" %}', 'page.html:2: There is no file absent.html'],
    ['{{ ".env" | read }}', 'There is no file .env'],
    ['{% include "code.php" %}', 'There is no file code.php'],
    ['{% include "../other.html" %}', "outside the templates' root"],
    ['{% include "out.html" %}', "outside the templates' root"],
    ['{{ ".." | files }}', "outside the templates' root"],
    ['{{ "http://localhost/" | fetch }}', 'fetch takes a path of this site'],
    ['{{ "/forbidden" | fetch }}', 'page.html:1: /forbidden answers 403'],
    ['{{ "a" | split: "" | where_exp: "a", request.query.q }}', 'must be written out in quotes'],
    ['{% include "page" %}', 'nested more than 32 deep'],
    ['{% render "page" %}', 'nested more than 32 deep'],
    ['{% layout "page" %}', 'nested more than 32 deep'],
    ['{{ "/page" | fetch }}', 'nested more than 4 deep'],
    ['{% for i in (1..65) %}{{ "/a.css" | fetch }}{% endfor %}', '64 URLs at most'],
    ['{% for i in (1..900000000) %}{% endfor %}', 'too much memory'],
    [
      '{% assign a = "a" %}{% for i in (1..40) %}{% assign a = a | append: a %}{% endfor %}',
      'too much memory',
    ],
    [`{% for i in (1..1000) %}${'x'.repeat(10_000)}{% endfor %}`, 'output is larger than'],
  ].map(([template, message]) => ({ template: template as string, message })),
)('an error says $message', async ({ template, message }) => {
  const { status, text } = await render(template)
  expect(text).toMatch(message)
  expect(text).not.toContain('SECRET')
  expect(status).toBe(500)
})

test('work and waiting both end', { tags: ['long'] }, async () => {
  const loops =
    '{% assign r = (1..9000) %}{% for a in r %}{% for b in r %}{% for c in r %}{% endfor %}{% endfor %}{% endfor %}'
  expect((await render(loops)).text).toMatch(
    /page\.html:1: The template takes (?:more than 1 s|too much memory)/,
  )
  expect((await render('{{ "/silent" | fetch }}')).text).toContain('the 10 s that a page may wait')
})

test.each([
  [{ types: 'html' }, 'must be a media type'],
  [{ delimiters: { output: ['[['] } }, 'an opening and a closing mark'],
  [{ program: true }, 'programs'],
])('the setting %o is refused', { tags: ['long'] }, async (templates, message) => {
  const site = makeSite()
  site.configure({ rules: [{ templates }] })
  const { stdout, stderr } = await runRouse(['check'], { cwd: site.root })
  expect(stdout + stderr).toContain(message)
})
