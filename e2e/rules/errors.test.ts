import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, nodeScript, serveInProcess, shellScript, textScript } from '../harness/index.js'
import { USERS } from './support.js'

let rouse: InProcessRouse

beforeAll(async () => {
  const rules = [
    {
      errors: {
        404: '/pages/404.html',
        401: '/pages/401.html',
        '4xx': '/pages/4xx.php',
        '5xx': '/pages/5xx.html',
      },
    },
    { match: '/shop/**', errors: { 404: '/pages/shop' } },
    { match: '/typo/**', errors: { 404: '/pages/none.html' } },
    { match: '/twice/**', errors: { 404: '/crash' } },
    { match: '/blog/**', errors: { 401: '/blog/none.html' } },
    { match: ['/pages/**', '/blog/**', '/tool/**'], basicAuth: USERS },
    { match: '/gone', respond: 410 },
    { match: '/worded', respond: { status: 410, body: 'own words' } },
  ]
  const files = {
    '404.html': 'the usual page',
    'pages/404.html': 'not here',
    'pages/401.html': 'sign in',
    'pages/5xx.html': 'our fault',
    'pages/4xx.php': `<?php echo $_SERVER['REQUEST_METHOD'], ' ', $_SERVER['REQUEST_URI'];`,
    'pages/shop.html': 'not in the shop',
    'blog/index.php': 'private',
    'blog/pages/401.html': 'private',
    'tool.js': textScript('private'),
    'crash.sh': shellScript('exit 3'),
    'app.js': nodeScript(`res.writeHead(404).end('own words')`),
  }
  rouse = await serveInProcess(files, { config: { rules } })
})

test.for([
  ['/none', 404, 'not here'],
  ['/shop/none', 404, 'not in the shop'],
  ['/gone', 410, 'GET /gone'],
  ['/crash', 502, 'our fault'],
  ['/pages/5xx.html', 401, 'sign in'],
  ['/app', 404, 'own words'],
  ['/worded', 410, 'own words'],
])('%s gives %i %j', async ([path, status, text]) => {
  expect(await rouse.get(path)).toMatchObject({ status, text })
})

test('the page is sent whole, whatever the method and conditions', async () => {
  const { status, text, headers } = await rouse.post('/none', 'x', {
    range: 'bytes=0-1',
    'if-none-match': '*',
  })
  expect([status, text, headers.etag]).toEqual([404, 'not here', undefined])
})

test("the status keeps its own headers, and the failure's cause is still logged", async () => {
  expect((await rouse.get('/pages/')).headers['www-authenticate']).toMatch(/^Basic/)
  expect(await rouse.post('/404.html', '')).toMatchObject({ status: 405, headers: { allow: 'GET, HEAD' } })
  await rouse.get('/crash')
  await rouse.log.waitFor(/crash\.sh exited/)
})

test.for([
  ['/typo/a', '/pages/none.html'],
  ['/twice/a', '/crash'],
])('at %s the page is broken, which is logged and does not hide the error', async ([path, page]) => {
  expect(await rouse.get(path)).toMatchObject({ status: 404, text: expect.stringContaining(path) })
  await rouse.log.waitFor(`The page for status 404, ${page}, cannot be shown.`)
})

test.for([
  ['localhost', '/blog/post'],
  ['blog.localhost', '/'],
  ['tool.localhost', '/'],
])('the error page for %s%s is never what was refused', async ([host, path]) => {
  const { status, text } = await rouse.get(path, { host })
  expect([status, text.includes('private')]).toEqual([401, false])
})
