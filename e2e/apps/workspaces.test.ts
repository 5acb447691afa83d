// A Vite front end and an Express API, started together and apart by the real tools.
import { delimiter, join } from 'node:path'
import { expect, test } from 'vitest'
import { packageJson } from '../handlers/app/projects.js'
import { freePort, makeSite, type Rouse, runRouse, startRouse, until } from '../harness/index.js'
import { processesIn } from '../harness/processes.js'
import { installWorkspaceTools } from './support/workspace-tools.js'

const modules = installWorkspaceTools()
const SLOWLY = { timeout: 60_000 }
const dependencies = { express: '5.1.0' }
const workspaces = ['apps/*']

async function serveProject(root: object, more: object = {}) {
  const [apiPort, webPort] = [await freePort(), await freePort()]
  const files = {
    'package.json': JSON.stringify({ name: 'mono', private: true, ...root }),
    'apps/web/package.json': packageJson({ dev: 'vite' }, { name: 'web', version: '1.0.0' }),
    'apps/web/index.html': '<script type="module" src="/src/main.ts"></script>',
    'apps/web/src/main.ts': "document.title = 'first' as string",
    'apps/web/data.db': 'secret',
    'apps/web/vite.config.mjs': `export default {
      cacheDir: '.vite',
      server: { port: ${webPort}, proxy: { '/api': 'http://127.0.0.1:${apiPort}' } },
    }`,
    'apps/api/package.json': packageJson(
      { dev: 'node --watch api.js' },
      { name: 'api', version: '1.0.0', dependencies },
    ),
    'apps/api/api.js': `require('express')()
      .get('/api', (_, res) => res.send('first'))
      .listen(process.env.PORT || ${apiPort}, '127.0.0.1')`,
    'apps/api/data.db': 'secret',
    ...more,
  }
  const site = makeSite(
    Object.fromEntries(Object.entries(files).map(([name, file]) => [`mono/${name}`, file])),
  )
  site.symlink('node_modules', modules)
  const PATH = [join(modules, '.bin'), process.env.PATH].join(delimiter)
  return startRouse(site, {
    args: ['--startup-timeout', '60s'],
    env: { PATH, TURBO_TELEMETRY_DISABLED: '1', YARN_DISABLE_SELF_UPDATE_CHECK: 'true' },
  })
}

/** Sees a file's word, saves another, and sees that. */
async function expectEdit(rouse: Rouse, host: string, path: string, file: string) {
  const ask = async () => (await rouse.get(path, { host })).text
  await until(async () => (await ask()).includes('first'), SLOWLY)
  const edited = rouse.site.read(file).replace('first', 'second')
  // A watcher that is still starting misses a save, so a stale answer gets another.
  let savedAt = 0
  await until(async () => {
    if (Date.now() - savedAt > 5000) {
      savedAt = Date.now()
      rouse.site.write(file, edited)
    }
    return (await ask()).includes('second')
  }, SLOWLY)
}

async function expectFrontEnd(rouse: Rouse, host: string) {
  expect((await rouse.get('/', { host })).text).toContain('/@vite/client')
  expect((await rouse.get('/src/main.ts', { host })).text).toContain('document.title = "first";')
  for (const path of ['/data.db', `/@fs${rouse.site.path('mono/apps/api/data.db')}`])
    expect((await rouse.get(path, { host })).status, path).toBe(404)
  await expectEdit(rouse, host, '/src/main.ts', 'mono/apps/web/src/main.ts')
}

async function expectCleanStop(rouse: Rouse, ...names: string[]) {
  const running = () =>
    ['mono', 'mono/apps/web', 'mono/apps/api'].flatMap((folder) => processesIn(rouse.site.path(folder)))
  expect(running()).not.toEqual([])
  for (const name of names) expect((await runRouse(['stop', name], { cwd: rouse.site.root })).code).toBe(0)
  await until(() => running().length === 0)
}

const halves = { 'dev:api': 'npm run dev --prefix apps/api', 'dev:web': 'cd apps/web && vite' }
const PNPM = { 'pnpm-workspace.yaml': 'packages: [apps/*]\n', 'pnpm-lock.yaml': "lockfileVersion: '9.0'\n" }
const TURBO = { 'turbo.json': JSON.stringify({ tasks: { dev: { cache: false, persistent: true } } }) }

test.each([
  [
    'concurrently',
    { scripts: { dev: 'concurrently -k npm:dev:*', start: 'node apps/api/api.js', ...halves }, dependencies },
    {},
  ],
  ['npm-run-all', { scripts: { dev: 'npm-run-all --parallel dev:*', ...halves } }, {}],
  ['pnpm', { scripts: { dev: 'pnpm -r --parallel dev' } }, PNPM],
  ['turbo', { scripts: { dev: 'turbo run dev' }, packageManager: 'pnpm@10.34.10' }, { ...PNPM, ...TURBO }],
])('%s runs both servers as one app, through saves', async (_, root, more) => {
  const rouse = await serveProject(root, more)
  await expectFrontEnd(rouse, 'mono.localhost')
  await expectEdit(rouse, 'mono.localhost', '/api', 'mono/apps/api/api.js')
  expect(rouse.log.text.match(/start +mono\b/g)).toHaveLength(1)
  await expectCleanStop(rouse, 'mono')
})

test.each([
  ['npm', { workspaces }, {}],
  ['Yarn', { workspaces: { packages: workspaces } }, { 'yarn.lock': '' }],
  ['pnpm and Turborepo', { scripts: { dev: 'turbo run dev' } }, { ...PNPM, ...TURBO }],
])('each server in a workspace of %s has its own host', async (_, root, more) => {
  const rouse = await serveProject(root, more)
  await expectFrontEnd(rouse, 'web.mono.localhost')
  expect(rouse.log.text).not.toMatch(/start +mono\/apps\/api/)
  await expectEdit(rouse, 'api.mono.localhost', '/api', 'mono/apps/api/api.js')
  await expectCleanStop(rouse, 'mono/apps/web', 'mono/apps/api')
})
