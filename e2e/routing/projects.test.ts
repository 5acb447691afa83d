import { basename } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import {
  type InProcessRouse,
  makeSite,
  runRouse,
  serve,
  serveInProcess,
  shellScript,
  textScript,
} from '../harness/index.js'
import { responder } from '../rules/upstreams/responder.js'

const FRONT = `<?php echo 'front ', $_SERVER['SCRIPT_NAME'];`
const ABOVE = ['composer.json', 'storage/secret.txt', 'config/app.php', 'bin/console', 'task']

function project(folder: string, documentRoot = 'public') {
  const files = {
    'composer.json': '{}',
    'storage/secret.txt': 'secret',
    'config/app.php': `<?php echo 'secret';`,
    'bin/console': shellScript('echo secret'),
    'task.js': textScript('secret'),
    substrate: textScript('secret'),
    [`${documentRoot}/index.php`]: FRONT,
    [`${documentRoot}/app.css`]: 'css',
    [`${documentRoot}/files/plan.txt`]: 'plan',
    [`${documentRoot}/where.php`]: `<?php echo $_SERVER['DOCUMENT_ROOT'], ' ', $_SERVER['PHP_SELF'];`,
  }
  return Object.fromEntries(Object.entries(files).map(([name, file]) => [folder + name, file]))
}

/** `url` is a path, or a host and a path. */
function visit(rouse: InProcessRouse, url: string) {
  const at = url.indexOf('/')
  return rouse.get(url.slice(at), { host: url.slice(0, at) || 'localhost' })
}

const servers = {} as Record<'root' | 'below', InProcessRouse>
beforeAll(async () => {
  servers.root = await serveInProcess(project(''))
  servers.below = await serveInProcess({
    'index.php': `<?php echo 'outer';`,
    ...project('shop/'),
    ...project('work/cms/', 'web'),
    ...project('old/', 'webroot'),
    'own/composer.json': '{}',
    'own/public/index.php': FRONT,
    'own/index.html': 'own index',
    'plain/public/index.php': FRONT,
    'plain/notes.txt': 'notes',
  })
})

describe.each([
  ['root', '', ''],
  ['root', '', '/public'],
  ['root', 'storage.localhost', ''],
  ['below', '', '/shop'],
  ['below', '', '/shop/public'],
  ['below', 'shop.localhost', ''],
  ['below', '', '/work/cms'],
  ['below', 'work.localhost', '/cms'],
  ['below', 'old.localhost', ''],
  ['below', 'old.localhost', '/webroot'],
] as const)('a project (%s) at %s%s/', (server, host, prefix) => {
  const text = async (path: string) => (await visit(servers[server], host + prefix + path)).text

  test('is served from its document root', async () => {
    expect(await text('/app.css')).toBe('css')
    for (const path of ['/', '/posts/7', '/index.php/a'])
      expect(await text(path)).toBe(`front ${prefix}/index.php`)
  })

  test('and from nowhere above it', async () => {
    for (const name of [...ABOVE, 'secret.txt'])
      expect(await text(`/${name}`), name).toBe(`front ${prefix}/index.php`)
  })
})

test('a page learns its document root and its own URL', async () => {
  const { below } = servers
  expect((await below.get('/shop/where.php/a')).text).toBe(
    `${below.site.path('shop/public')} /shop/where.php/a`,
  )
  expect(await below.get('/shop?a')).toMatchObject({ status: 308, headers: { location: '/shop/?a' } })
})

test('at name.localhost, /public/ is left to the routes of the app, but for its files', async () => {
  expect((await visit(servers.below, 'shop.localhost/public/profile')).text).toBe('front /index.php')
  expect((await visit(servers.below, 'shop.localhost/public/app.css')).text).toBe('css')
})

test('a folder with an index of its own, or with no composer.json, is an ordinary one', async () => {
  const { below } = servers
  expect((await below.get('/own/')).text).toBe('own index')
  expect((await below.get('/plain/notes.txt')).text).toBe('notes')
  below.site.write('plain/composer.json', '{}')
  expect((await below.get('/plain/notes.txt')).text).toBe('front /plain/index.php')
})

test('routes lists what is served, by its short URL', async () => {
  const { stdout } = await runRouse(['routes', '--json'], { cwd: servers.root.site.root })
  const urls = JSON.parse(stdout).map(({ url }: { url: string }) => url)
  expect(urls).toEqual(['/', '/where.php', '/app.css', '/files/plan.txt'])
})

test('rules see its files, and its error page is used', { tags: ['long'] }, async () => {
  const rules = [
    { errors: { 403: '/files/plan.txt' } },
    { match: '/closed', respond: 403 },
    { match: { file: false }, respond: 410 },
  ]
  const rouse = await serve(project(''), { config: { rules } })
  for (const path of ['/app.css', '/public/app.css']) expect((await rouse.get(path)).text).toBe('css')
  expect((await rouse.get('/composer.json')).status).toBe(410)
  expect(await rouse.get('/closed')).toMatchObject({ status: 403, text: 'plan' })
})

describe('a guard', () => {
  const URLS = {
    root: ['/', '/web/', 'any.localhost/'],
    below: ['/shop/', '/shop/web/', 'shop.localhost/', 'shop.localhost/web/'],
    named: ['shop.localhost/', 'shop.localhost/web/'],
  }

  test.each([
    ['', '', undefined, URLS.root],
    ['', '/web', undefined, URLS.root],
    ['shop/', '/shop', undefined, URLS.below],
    ['shop/', '/shop/web', undefined, URLS.below],
    ['shop/', '', 'shop.localhost', URLS.below],
    ['shop/', '/web', undefined, URLS.named],
  ])(
    'for "%s" written as "%s" on host %s holds under every spelling',
    { tags: ['long'] },
    async (folder, prefix, host, urls) => {
      const rules = [{ match: { host, path: [`${prefix}/admin/**`, `${prefix}/files/**`] }, respond: 403 }]
      const rouse = await serve(project(folder, 'web'), { config: { rules } })
      rouse.site.symlink(`${folder}web/link.txt`, 'files/plan.txt')
      for (const url of urls) {
        for (const path of ['admin/users', 'index.php/admin/users', 'files/plan.txt', 'link.txt'])
          expect((await visit(rouse, url + path)).status, url + path).toBe(403)
        for (const path of ['', 'about', 'app.css'])
          expect((await visit(rouse, url + path)).status, url + path).toBe(200)
      }
    },
  )

  test.each(['/shop', '/shop/web'])(
    'written as "%s" holds through a rewrite to index.php',
    { tags: ['long'] },
    async (prefix) => {
      const htaccess = 'RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule ^ index.php [L]\n'
      const rules = [{ match: { path: [`${prefix}/admin/**`, `${prefix}/stats/`] }, respond: 403 }]
      const rouse = await serve(
        { ...project('shop/', 'web'), 'shop/web/.htaccess': htaccess },
        { config: { rules } },
      )
      for (const url of URLS.below) {
        for (const [path, status] of Object.entries({ 'admin/users': 403, 'stats/': 403, about: 200 }))
          expect((await visit(rouse, url + path)).status, url + path).toBe(status)
      }
    },
  )

  test.each(['', 'shop/'])('leaves its exceptions open in "%s"', { tags: ['long'] }, async (folder) => {
    const rules = [
      { match: { not: [`/${folder}login`, `/${folder}*.php`] }, respond: 403 },
      { match: { path: '*.php', not: `/${folder}index.php` }, respond: 404 },
    ]
    const rouse = await serve(project(folder), { config: { rules } })
    for (const [path, status] of Object.entries({ login: 200, about: 403, 'where.php': 404 }))
      expect((await rouse.get(`/${folder}${path}`)).status, path).toBe(status)
  })
})

/** Saves the file in `?saving` around the request's first lookup. From outside, a stall could outlast the wait. */
const EDITOR = `import fs from 'node:fs'
export default (c, next) => {
  const name = c.req.query('saving')
  if (name) {
    const content = fs.readFileSync(name)
    fs.rmSync(name)
    setTimeout(() => fs.writeFileSync(name, content))
  }
  return next()
}`

test.each(['composer.json', 'public/index.php'])(
  'nothing is laid open while %s is being saved',
  { tags: ['long'] },
  async (name) => {
    const rouse = await serve(
      { ...project(''), 'editor.mjs': EDITOR },
      { config: { plugins: ['editor.mjs'] } },
    )
    await rouse.get('/')
    expect((await rouse.get(`/storage/secret.txt?saving=${name}`)).text).toBe('front /index.php')
  },
)

test('a fastcgi rule asks for the scripts of the document root, and no others', {
  tags: ['long'],
}, async () => {
  const rules = [{ fastcgi: { to: (await responder()).to } }]
  const rouse = await serve(project('shop/'), { config: { rules } })
  for (const [url, scriptName] of Object.entries({
    '/shop/posts/7': '/shop/index.php',
    '/shop/public/posts/7': '/shop/public/index.php',
    '/shop/config/app.php': '/shop/index.php',
    'shop.localhost/config/app.php': '/index.php',
  })) {
    expect((await visit(rouse, url)).json(), url).toMatchObject({
      SCRIPT_NAME: scriptName,
      SCRIPT_FILENAME: rouse.site.path('shop/public/index.php'),
    })
  }
  expect((await rouse.get('/shop/app.css')).text).toBe('css')
})

test('rouse new writes into the document root', { tags: ['long'] }, async () => {
  const site = makeSite(project(''))
  for (const name of ['a.php', 'public/b.php']) {
    const { stdout } = await runRouse(['new', name, '--json'], { cwd: site.root })
    expect(JSON.parse(stdout)).toEqual({
      file: site.path(`public/${basename(name)}`),
      url: `/${basename(name)}`,
    })
  }
})
