// Every way to change a request's path, against every kind of backend.
import { existsSync } from 'node:fs'
import { beforeAll, describe, expect, test } from 'vitest'
import { inFolder, procfileApp } from '../handlers/app/projects.js'
import {
  executable,
  type InProcessRouse,
  nodeScript,
  serveInProcess,
  shellScript,
  textScript,
} from '../harness/index.js'
import { AS_ADA, USERS } from './support.js'
import { httpBackend } from './upstreams/backends.js'
import { responder } from './upstreams/responder.js'

const REGISTERS = `
import { createServer } from 'node:http'
const server = createServer((_, res) => res.end('private'))
await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
const routes = { host: 'http://127.0.0.1:' + server.address().port, paths: ['/k/registered'], match: ['/k/*.tpl'] }
await fetch(process.env.SUBSTRATE, { method: 'POST', body: JSON.stringify(routes) })
console.log('has registered')
`

/** Each kind of backend: its path, and what its answer holds. */
const IN_FILES = {
  'a static file': ['/k/file.txt', 'private'],
  'a Markdown page': ['/k/notes', 'private'],
  'a listing': ['/k/list/', 'private'],
  'a script': ['/k/script', 'private'],
  'a PHP page': ['/k/page', 'private'],
  'a CGI program': ['/k/program.cgi', 'private'],
  'a folder backend': ['/k/backend/x', 'private'],
  'an app': ['/k/app/x', 'private'],
  "a registered service's path": ['/k/registered', 'private'],
  "a registered service's file": ['/k/view', 'private'],
}
const IN_RULES = {
  proxy: ['/k/proxy', 'private'],
  fastcgi: ['/k/remote.php', 'SCRIPT_NAME'],
  'fastcgi with no script': ['/k/responder', 'PATH_INFO'],
  exec: ['/k/exec', 'Done'],
  'exec that passes through': ['/k/through.txt', 'private'],
  respond: ['/k/respond', 'private'],
  redirect: ['/k/redirect', ''],
}
const ALL = { ...IN_FILES, ...IN_RULES }

/** Each way: the URL that leads to a path, and the backends that come after it. */
const WAYS: Record<string, [(path: string) => string, typeof IN_FILES]> = {
  'no change': [(path) => path, ALL],
  'dots and escapes': [(path) => `/x/..${path.replace('k', '%6b')}`, ALL],
  rewrite: [(path) => `/rewrite${path}`, ALL],
  stripPrefix: [(path) => `/v1${path}`, ALL],
  'two prefixes': [(path) => `/v1/v2${path}`, ALL],
  'a rewrite, then a prefix': [(path) => `/rewrite/v1${path}`, ALL],
  stripSuffix: [(path) => `/suffix${path}.cut`, ALL],
  tryFiles: [(path) => `/try${path}`, ALL],
  'a local redirect': [(path) => `/hop.cgi${path}`, ALL],
  'a template': [
    (path) => `/fetch.html?path=${path}`,
    { ...IN_FILES, proxy: IN_RULES.proxy, exec: IN_RULES.exec },
  ],
  'an .htaccess rewrite': [(path) => `/apache${path}`, IN_FILES],
  intercept: [(path) => `/caught${path}`, IN_FILES],
}

let rouse: InProcessRouse
let reached: () => number

beforeAll(async () => {
  const [upstream, remote] = [await httpBackend('private'), await responder()]
  const command = ['sh', '-c', 'echo >> .ran']
  const rules = [
    { match: '/k/**', basicAuth: USERS },
    { match: { regex: '^/(?:rewrite|suffix)(/.*)' }, rewrite: '{re.1}' },
    { stripPrefix: '/v1' },
    { stripPrefix: '/v2', stripSuffix: '.cut' },
    { match: { regex: '^/try(/.*)' }, tryFiles: ['/none', '{re.1}'] },
    { match: '/fetch.html', templates: true },
    {
      match: { regex: '^/caught(/.*)' },
      intercept: [{ status: 202, rules: [{ rewrite: '{re.1}' }] }],
      respond: 202,
    },
    { match: '/rooted/**', stripPrefix: '/rooted', root: 'k' },
    { match: '/indexed/**', stripPrefix: '/indexed', root: 'k', index: 'file.txt' },
    { match: '/failing', errors: { 410: '/k/file.txt' }, respond: 410 },
    { match: '/k/proxy', proxy: upstream.to },
    { match: '/k/remote.php', fastcgi: { to: remote.to, root: '/srv' } },
    { match: '/k/responder', fastcgi: { to: remote.to, index: false } },
    { match: '/k/exec', exec: { command } },
    { match: '/k/through.txt', exec: { command, passThrough: true } },
    { match: '/k/respond', respond: { body: 'private' } },
    { match: '/k/redirect', redirect: '/private' },
  ]
  const cgi = (head: string) => shellScript(`printf "${head}\\n\\n"`)
  const files = {
    ...inFolder('k', {
      'file.txt': 'private',
      'through.txt': 'private',
      'notes.md': 'private',
      'list/private.txt': '',
      'view.tpl': '',
      'script.js': textScript('private'),
      'page.php': '<?php echo "private";',
      'program.cgi': executable('#!/bin/sh\nprintf "Content-Type: text/plain\\n\\nprivate"'),
      'backend/substrate': nodeScript(`res.end('private')`),
      ...inFolder('app', procfileApp('private')),
    }),
    '.registers.mjs': REGISTERS,
    'hop.cgi': cgi('Location: $PATH_INFO'),
    'send.cgi': cgi('Content-Type: text/plain\\nX-Accel-Redirect: /k/file.txt'),
    'fetch.html': '{{ request.query.path | fetch }}',
    'apache/.htaccess': 'RewriteEngine On\nRewriteRule ^(k/.*) /$1 [L]\n',
    'document/.htaccess': 'ErrorDocument 404 /k/file.txt\n',
  }
  const services = { pages: { command: ['node', '.registers.mjs'], register: true } }
  rouse = await serveInProcess(files, { config: { rules, services, browse: true, apps: { 'k/app': true } } })
  rouse.site.symlink('link', 'k')
  await rouse.log.waitFor('has registered')
  const commandsRun = () => (existsSync(rouse.site.path('.ran')) ? rouse.site.read('.ran').length : 0)
  const started = () => rouse.log.text.match(/start +k\//g)?.length ?? 0
  reached = () => upstream.seen.length + remote.seen.length + commandsRun() + started()
})

const TABLE = Object.entries(WAYS).flatMap(([way, [urlOf, backends]]) =>
  Object.entries(backends).map(([backend, [path, text]]) => ({ way, backend, url: urlOf(path), text })),
)

/** These change the folder in which a path is looked up, so only files are behind them. */
const BY_FOLDER = ['/rooted', '/link', 'k.localhost'].flatMap((start) =>
  ['/file.txt', '/notes', '/list/', '/script', '/page', '/program.cgi', '/backend/x'].map(
    (path) => start + path,
  ),
)

const ask = (url: string, headers = {}) =>
  rouse.get(url.slice(url.indexOf('/')), { host: url.split('/')[0] || 'localhost', ...headers })

describe('without the password', () => {
  test.for(TABLE)('$way does not reach $backend', async ({ way, url }) => {
    const { status, text } = await ask(url)
    if (way === 'a template') expect(text).toContain('answers 401')
    else expect(status).toBe(401)
    expect(reached()).toBe(0)
  })

  test.for([...BY_FOLDER, '/indexed/'])('%s is refused', async (url) => {
    expect((await ask(url)).status).toBe(401)
    expect(reached()).toBe(0)
  })

  test('an ErrorDocument is not shown', async () => {
    expect((await ask('/document/none')).text).not.toBe('private')
    expect((await ask('/document/none', AS_ADA)).text).toBe('private')
  })

  test('a file is sent if a program or the config chooses it', async () => {
    expect(await ask('/send.cgi')).toMatchObject({ status: 200, text: 'private' })
    expect(await ask('/failing')).toMatchObject({ status: 410, text: 'private' })
  })
})

describe('with the password', { tags: ['long'] }, () => {
  test.for(TABLE)('$way reaches $backend', async ({ backend, url, text }) => {
    const reply = await ask(url, AS_ADA)
    expect(reply.status, reply.text).toBe(backend === 'redirect' ? 302 : 200)
    expect(reply.text).toContain(text)
  })

  test.for([...BY_FOLDER, '/indexed/'])('%s is answered', async (url) => {
    expect(await ask(url, AS_ADA)).toMatchObject({ status: 200, text: expect.stringContaining('private') })
  })
})
