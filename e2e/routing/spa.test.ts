import { beforeAll, expect, test } from 'vitest'
import {
  type InProcessRouse,
  makeSite,
  runRouse,
  serve,
  serveInProcess,
  textScript,
} from '../harness/index.js'

const PAGE = { accept: 'text/html,*/*;q=0.8' }
const FILES = {
  'index.html': 'shell',
  'about.html': 'about',
  'team.php': '<?php echo "team";',
  'notes.md': 'notes',
  'api.js': textScript('api'),
  'admin/index.html': 'admin shell',
  'assets/app.js': '',
  '.private/index.html': 'private',
}

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serve(FILES, { args: ['--spa'] })
})

test.each([
  ['/users/7', 'shell'],
  ['/users/jane.doe', 'shell'],
  ['/users/', 'shell'],
  ['/assets', 'shell'],
  ['/admin/users/7', 'admin shell'],
  ['/.private/x', 'shell'],
  ['/about', 'about'],
  ['/team', 'team'],
  ['/api/users', 'api'],
  ['/notes', expect.stringContaining('<p>notes</p>')],
])('the page %s', async (path, text) => {
  expect(await rouse.get(path, PAGE)).toMatchObject({ status: 200, text })
})

test.each([
  ['/missing.js', PAGE],
  ['/missing.js', { accept: '*/*' }],
  ['/photo', { accept: 'image/*' }],
  ['/data', { accept: 'application/json' }],
  ['/data', { accept: '*/*', 'sec-fetch-dest': 'empty' }],
])('%s is no page with %o', async (path, headers) => {
  expect((await rouse.get(path, headers)).status).toBe(404)
})

test('curl gets the shell, and a form does not', async () => {
  expect(await rouse.get('/users/7', { accept: '*/*' })).toMatchObject({
    text: 'shell',
    headers: { vary: 'Accept' },
  })
  expect((await rouse.post('/users/7', '', PAGE)).status).toBe(404)
})

test('explain names the shell', async () => {
  const { root } = makeSite({ ...FILES, 'rouse.yaml': 'spa: true' })
  const { stdout } = await runRouse(['explain', '/admin/x'], { cwd: root })
  expect(stdout).toContain('admin/index.html')
})

test('a protected shell stays so, and none stands in for a missing error page', async () => {
  const rules = [
    { match: '/admin/index.html', respond: 403 },
    { errors: { 410: '/gone' } },
    { match: '/old', respond: 410 },
  ]
  const own = await serveInProcess(FILES, { config: { spa: true, production: true, rules } })
  expect((await own.get('/x', PAGE)).text).toBe('shell')
  expect((await own.get('/admin/x', PAGE)).status).toBe(403)
  expect((await own.get('/old', PAGE)).text).toContain('410 Gone')
})
