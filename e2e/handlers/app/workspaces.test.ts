import { hashSync } from 'bcryptjs'
import { beforeAll, describe, expect, test } from 'vitest'
import { makeSite, type Rouse, runRouse, serve } from '../../harness/index.js'
import { BROWSER, inFolder, packageJson, procfileApp, server, standIn } from './projects.js'

const workspaces = ['apps/*', 'services/**', '!apps/old']
const vite = { 'package.json': packageJson({ dev: 'vite' }), 'src/main.js': '' }
const api = (word: string) => ({
  'package.json': packageJson({ start: 'node server.js' }, { name: word, dependencies: { express: '5' } }),
  'server.js': server(word),
})

const MONO = {
  'package.json': packageJson({}, { workspaces }),
  'node_modules/.bin/vite': standIn('vite'),
  'node_modules/express/index.js': '',
  ...inFolder('apps/web', vite),
  ...inFolder('apps/old', vite),
  ...inFolder('apps/ui', { 'package.json': packageJson({ dev: 'tsc --watch' }) }),
  ...inFolder('apps/Admin', vite),
  ...inFolder('services/v2/web', api('other-web')),
}

async function routesOf(files: object, config?: object) {
  const site = makeSite({ ...files })
  if (config) site.configure(config)
  const { stdout } = await runRouse(['routes'], { cwd: site.root })
  return stdout.match(/\S+\.localhost/g)?.sort() ?? []
}

describe('the packages that get a host', { tags: ['long'] }, () => {
  test('are the servers, and a second one of the same name is called by its path', async () => {
    expect(await routesOf(inFolder('mono', MONO))).toEqual([
      'admin.mono.localhost',
      'services-v2-web.mono.localhost',
      'web.mono.localhost',
    ])
  })

  test.each([
    ['Yarn', { 'package.json': packageJson({}, { workspaces: { packages: ['./apps/web/'] } }) }],
    ['pnpm', { 'pnpm-workspace.yaml': "packages:\n  - 'apps/w*' # one\n" }],
  ])('are listed in the way of %s, in a workspace that is the root', async (_, list) => {
    expect(await routesOf({ ...MONO, ...list })).toEqual(['web.localhost'])
  })

  test('are only the named ones in production', async () => {
    const config = { production: true, apps: { 'mono/services/v2/*': true } }
    expect(await routesOf(inFolder('mono', MONO), config)).toEqual(['web.mono.localhost'])
  })
})

test('a workspace that answers by itself keeps its subdomains', async () => {
  const rouse = await serve({
    ...inFolder('app', { ...MONO, ...procfileApp('the workspace') }),
    ...inFolder('site', { ...MONO, 'index.html': 'the index' }),
  })
  expect((await rouse.get('/', { host: 'web.app.localhost' })).json().word).toBe('the workspace')
  expect((await rouse.get('/', { host: 'web.site.localhost' })).text).toBe('the index')
})

test('files that answer without the servers still answer', async () => {
  const rouse = await serve({
    ...inFolder('page', {
      ...MONO,
      'package.json': packageJson({ dev: 'tsc -w & vite' }),
      'index.html': 'the index',
    }),
    'mono/package.json': packageJson({}, { workspaces }),
    // Its packages are not installed, so it cannot start.
    ...inFolder('mono/apps/api', { ...api('api'), 'notes.txt': 'notes' }),
  })
  expect((await rouse.get('/page/')).text).toBe('the index')
  expect((await rouse.get('/mono/apps/api/notes.txt')).text).toBe('notes')
  expect((await rouse.get('/users', { host: 'api.mono.localhost' })).text).toContain('needs express')
})

test('a workspace that is a site has the same hosts and guards', { tags: ['long'] }, async () => {
  const rules = [{ match: { host: 'web.mono.test', path: '/paid/**' }, respond: 403 }]
  const files = { ...MONO, 'rouse.yaml': JSON.stringify({ rules }), 'mono/a.txt': 'inner', 'a.txt': 'outer' }
  const rouse = await serve(inFolder('mono', files), { args: ['--sites'], config: { siteSuffix: '.test' } })
  expect((await rouse.get('/x', { host: 'web.mono.test' })).json()).toMatchObject({ word: 'vite', url: '/x' })
  expect((await rouse.get('/a.txt', { host: 'mono.test' })).text).toBe('outer')
  expect((await rouse.get('/apps/web/paid/x', { host: 'mono.test' })).status).toBe(403)
})

describe('on the host of a package', () => {
  const basicAuth = { ann: hashSync('secret', 4) }
  const authorization = `Basic ${btoa('ann:secret')}`
  let rouse: Rouse

  const ask = (url: string, headers = {}) => {
    const [, host, path] = /([^/]+)(.*)/.exec(url.replace('{root}', rouse.site.root))
    return rouse.get(path, { host, ...headers })
  }

  beforeAll(async () => {
    const rules = [
      { match: { path: ['/mono/apps/web/staff/**', '/all/apps/web/**'] }, basicAuth },
      { match: { host: 'web.mono.localhost', path: '/paid/**' }, basicAuth },
      { match: { host: ['admin.mono.localhost', 'closed.localhost'] }, basicAuth },
    ]
    const secrets = { '.env': 'secret', 'apps/web/data.db': 'secret', 'apps/ui/data.db': 'secret' }
    const together = {
      ...MONO,
      ...secrets,
      'package.json': packageJson({ dev: 'turbo dev' }, { workspaces }),
    }
    const denied = { 'apps/.htaccess': 'Require all denied\n' }
    rouse = await serve(
      {
        ...inFolder('mono', { ...MONO, ...secrets, 'apps/web/notes/.htaccess': 'Require all denied\n' }),
        ...inFolder('closed', MONO),
        ...inFolder('apache', { ...together, ...denied }),
        ...inFolder('all', together),
        ...inFolder('open', together),
        ...inFolder('.real', { ...MONO, ...secrets }),
      },
      { config: { rules } },
    )
    rouse.site.symlink('mono/node_modules/ui', '../apps/ui')
    rouse.site.symlink('linked', '.real')
  })

  test('the package gets the whole path, and a browser is sent there', async () => {
    expect((await ask('a.web.mono.localhost/src/main.js')).json().url).toBe('/src/main.js')
    expect((await ask('web.mono.localhost/paid/x', { authorization })).json().word).toBe('vite')
    for (const url of ['localhost/mono/apps/web/x', 'mono.localhost/apps/web/x'])
      expect((await ask(url, BROWSER)).headers.location).toBe('http://web.mono.localhost/x')
  })

  test('a half-saved list of packages changes nothing', async () => {
    const whole = rouse.site.read('mono/package.json')
    rouse.site.write('mono/package.json', whole.slice(0, 20))
    expect((await ask('web.mono.localhost/data.db')).status).toBe(404)
    expect((await ask('web.mono.localhost/')).json().word).toBe('vite')
    rouse.site.write('mono/package.json', whole)
  })

  test.each([
    [401, 'web.mono.localhost/staff/x'],
    [401, 'apps-web.mono.localhost/paid/x'],
    [401, 'a.web.mono.localhost/paid/x'],
    [401, 'mono.localhost/apps/web/paid/x'],
    [401, 'localhost/mono/apps/web/paid/x'],
    [401, 'localhost/mono/apps/Admin/'],
    [401, 'web.mono.localhost/@fs{root}/mono/apps/Admin/src/main.js'],
    [401, 'web.closed.localhost/'],
    [401, 'all.localhost/'],
    [403, 'web.mono.localhost/notes/x'],
    [403, 'web.apache.localhost/'],
    [403, 'apache.localhost/'],
    [404, 'web.mono.localhost/data.db'],
    [404, 'web.mono.localhost/@fs{root}/mono/.env'],
    [404, 'web.mono.localhost/@fs{root}/mono/node_modules/ui/data.db'],
    [404, 'web.mono.localhost/@id/ui/data.db'],
    [404, 'web.linked.localhost/@fs{root}/.real/apps/ui/data.db'],
    [404, 'open.localhost/data.db'],
  ])('the answer is %i for %s', async (status, url) => {
    expect((await ask(url)).status).toBe(status)
  })
})
