import { beforeAll, describe, expect, test } from 'vitest'
import {
  freePort,
  type InProcessRouse,
  makeSite,
  runRouse,
  serve,
  serveInProcess,
  shellScript,
  textScript,
} from '../harness/index.js'

const PAGE = '<?php echo "page";'
const TOOL = shellScript('exit 1')
const appIn = (folder: string) => ({
  [`${folder}/Procfile`]: 'web: node server.js',
  [`${folder}/server.js`]: `require('http').createServer((_, res) => res.end('app')).listen(process.env.PORT)`,
})

describe('with PHP only', () => {
  let rouse: InProcessRouse
  beforeAll(async () => {
    rouse = await serveInProcess(
      {
        'page.php': PAGE,
        'style.css': 'p {}',
        'uploads/deep/shell.php': PAGE,
        'script.sh': TOOL,
        'form.cgi': TOOL,
        'cgi-bin/form': TOOL,
        'pool.fcgi': TOOL,
        'backend/substrate': TOOL,
        'folder/index.sh': TOOL,
        'by-command.bash': 'exit 1',
        ...appIn('shop'),
        ...appIn('named'),
        ...appIn('folder.php'),
      },
      {
        config: {
          run: ['*.php', '!uploads'],
          scripts: { '*.bash': { command: ['bash'] } },
          apps: { named: true },
          rules: [{ match: '/remote/**', fastcgi: { to: `127.0.0.1:${await freePort()}`, ext: '.py' } }],
        },
      },
    )
  })

  test('pages run and static files are sent', async () => {
    expect((await rouse.get('/page.php')).text).toBe('page')
    expect((await rouse.get('/style.css')).text).toBe('p {}')
  })

  // Any of these that was started would answer 200 or 502.
  test.each([
    ...['/script.sh', '/script', '/form.cgi', '/cgi-bin/form', '/pool.fcgi', '/backend/x', '/folder/'],
    ...['/by-command.bash', '/shop/', '/shop/server.js', '/named/', '/folder.php/', '/remote/x.py'],
    '/uploads/deep/shell.php',
  ])('%s is a 404', async (path) => {
    expect((await rouse.get(path)).status).toBe(404)
  })

  test.each(['script', 'shop'])('so is %s.localhost', async (name) => {
    expect((await rouse.get('/', { host: `${name}.localhost` })).status).toBe(404)
  })

  test('the 404 says what to add', async () => {
    expect((await rouse.get('/script.sh')).text).toContain('add "/script.sh" to')
  })
})

test('a script and an app that are listed run', { tags: ['long'] }, async () => {
  const files = { 'api.js': textScript('api'), 'page.php': PAGE, ...appIn('shop') }
  const rouse = await serve(files, { config: { run: ['api.js', '/shop'] } })
  expect((await rouse.get('/api')).text).toBe('api')
  expect((await rouse.get('/shop/')).text).toBe('app')
  expect((await rouse.get('/page.php')).status).toBe(404)
})

test('an empty list runs nothing, and a project stays closed', async () => {
  const files = { 'composer.json': '{}', 'public/index.php': PAGE, 'storage/invoice.txt': 'private' }
  const rouse = await serveInProcess(files, { config: { run: [] } })
  for (const path of ['/', '/index.php', '/storage/invoice.txt'])
    expect((await rouse.get(path)).status, path).toBe(404)
})

test('a list of nothing but exceptions is refused', async () => {
  const { root } = makeSite({ 'rouse.yaml': 'run: ["!uploads"]' })
  expect((await runRouse(['check'], { cwd: root })).stderr).toContain('has only exceptions')
})
