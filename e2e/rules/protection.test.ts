import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, nodeScript, serve, serveInProcess, textScript } from '../harness/index.js'
import { USERS } from './support.js'

let rouse: InProcessRouse

beforeAll(async () => {
  const locked = (match: unknown, more = {}) => ({ match, basicAuth: USERS, ...more })
  const rules = [
    locked({ path: '/admin/**', not: ['*.css', '/admin/login'] }),
    locked({ path: '/api/**', not: '/api/health' }),
    locked('/app/private/**'),
    locked({ path: '/task.php', query: { do: 'delete' } }),
    locked({ host: 'wiki.localhost' }),
    locked({ host: 'blog.localhost', path: '/drafts/**' }),
    locked({ host: '*.staff.test' }, { root: 'staff' }),
    locked({ host: 'b.sites.test' }),
    locked({ host: 'preview.test' }, { root: 'www' }),
    locked({ host: 'whole.test' }, { root: '.' }),
    locked('/reports/**', { root: 'archive' }),
    { match: { host: 'www.test' }, root: 'www' },
    { match: { host: '*.sites.test' }, root: 'sites/{host}' },
    { match: { header: { 'X-Site': true } }, root: '{header.X-Site}' },
    { match: '/uploads/**/*.php', respond: 403 },
    { match: { path: '/uploads/**', file: false }, respond: 410 },
    { match: { regex: '^/closed/(\\w+)\\.html' }, respond: { status: 403, body: 'not {re.1}' } },
    { match: { regex: '^/task/(\\w+)' }, rewrite: '/task.php?do={re.1}' },
    { match: { path: '/lan.txt', not: { client: '10.0.0.0/8' } }, respond: 403 },
    { match: '/relay/**', proxy: 'relay' },
    locked('/relay/admin/**'),
  ]
  const pages = [
    ...[
      'admin/a.css',
      'admin/users.php',
      'admin/index.php',
      'docs/admin/a.html',
      'task.php',
      'lan.txt',
      'open.txt',
    ],
    ...[
      'wiki/a.html',
      'blog/a.html',
      'blog/drafts/a.html',
      'staff/a.html',
      'www/a.html',
      'archive/reports/a.html',
    ],
    ...[
      'sites/a.sites.test/a.html',
      'sites/b.sites.test/a.html',
      'uploads/a.PHP',
      'uploads/a.html',
      'closed/a.html',
    ],
  ]
  const files = {
    ...Object.fromEntries(pages.map((name) => [name, 'content'])),
    'api.js': textScript('content'),
    'app.js': textScript('content'),
    'hop.cgi': { content: '#!/bin/sh\nprintf "Location: /admin/users\\n\\n"', mode: 0o755 },
    '.relay.js': nodeScript(`res.end('content')`, { setup: 'process.argv.push(process.env.PORT)' }),
  }
  const services = { relay: { command: ['./.relay.js'], lazy: true } }
  rouse = await serveInProcess(files, { config: { production: true, services, rules } })
})

const ask = (url: string) =>
  rouse.get(url.slice(url.indexOf('/')), { host: url.split('/')[0] || 'localhost' })

test.for([
  ['an exception for an ending opens no script', '/admin/users.php/a.css', 401],
  ['nor a front controller', '/admin/none.css', 401],
  ['an exception is not moved by name.localhost', 'admin.localhost/admin/login', 401],
  ['a script by its file name', '/api.js/users', 401],
  ['a subpath by the host name', 'app.localhost/private/a', 401],
  ['a path that a script may route by its start', '/app/private/../a', 401],
  ['or that an upstream may', '/relay/a/../admin/b', 401],
  ['a query that a rewrite makes', '/task/delete', 401],
  ['a local redirect', '/hop.cgi', 401],
  ["a host's folder", '/wiki/a', 401],
  ["a path in a host's folder", '/blog/drafts/a', 401],
  ["a wildcard host's root", '/staff/a', 401],
  ['a root made of the host name', '/sites/b.sites.test/a', 401],
  ["a path's root", '/archive/reports/a', 401],
  ['a root that only the locked host is given', 'preview.test/a', 401],
  ['what a locked folder lacks', 'wiki.localhost/none', 401],
  ['PHP in capitals', '/uploads/a.PHP', 403],
  ['an address rule', '/a/../lan.txt', 403],
])('refused: %s (%s)', async ([, url, status]) => {
  expect((await ask(url)).status).toBe(status)
})

test.for([
  ['a file with the excepted ending', '/admin/a.css'],
  ["a front controller's excepted route", '/admin/login'],
  ["a script's excepted route", '/api/health'],
  ["a script's other routes", '/app/public'],
  ['a folder of the same name further down', '/docs/admin/a'],
  ['another query', '/task/list'],
  ["the rest of a host's folder", '/blog/a'],
  ['a folder that an open host shares with a locked one', 'www.test/a'],
  ['a neighbour of a locked host', 'a.sites.test/a'],
  ['a file that exists, where others are refused', '/uploads/a.html'],
  ['a static file by way of a locked folder', '/admin/../open.txt'],
  ['an upstream', '/relay/a'],
])('open: %s (%s)', async ([, url]) => {
  expect(await ask(url)).toMatchObject({ status: 200, text: 'content' })
})

test("a client that may choose its root cannot choose a locked host's", async () => {
  expect((await rouse.get('/a', { 'x-site': 'staff' })).status).toBe(401)
})

test('a refusal under another spelling has its own captures', async () => {
  expect(await ask('/closed/a')).toMatchObject({ status: 403, text: 'not a' })
})

test('a site that is locked but for some paths keeps them open, and no others', {
  tags: ['long'],
}, async () => {
  const rules = [
    { match: '/', rewrite: '/welcome.html' },
    { match: { not: ['/welcome.html', '/api/**', '*.css'] }, basicAuth: USERS },
    { tryFiles: ['{path}', '/index.php'] },
  ]
  const files = { 'welcome.html': '', 'a.css': '', 'index.php': '', 'api.js': textScript('') }
  const site = await serve(files, { config: { rules } })
  for (const [path, status] of Object.entries({
    '/': 200,
    '/a.css': 200,
    '/api/a': 200,
    '/a': 401,
    '/b.css': 401,
  }))
    expect((await site.get(path)).status, path).toBe(status)
})

test('a rule against all PHP but the front controller leaves its routes open under a root', {
  tags: ['long'],
}, async () => {
  const rules = [{ root: 'public' }, { match: { path: '*.php', not: '/index.php' }, respond: 404 }]
  const site = await serve({ 'public/index.php': 'front', 'public/old/setup.php': '' }, { config: { rules } })
  for (const [path, status] of Object.entries({ '/': 200, '/about': 200, '/old/setup.php/a': 404 }))
    expect((await site.get(path)).status, path).toBe(status)
})
