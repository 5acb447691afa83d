import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, runRouse, serveInProcess, until } from '../../harness/index.js'
import { USERS } from '../support.js'
import { httpBackend } from '../upstreams/backends.js'

let rouse: InProcessRouse
let openStreams = 0

/** Answers with the status in the query, and its other values as headers. */
function handle(req, res) {
  const { status = 200, endless, ...headers } = Object.fromEntries(new URL(req.url, 'http://a').searchParams)
  res.writeHead(Number(status), { 'content-type': 'text/plain', ...headers })
  if (!endless) return res.end('upstream')
  openStreams++
  return res.on('close', () => openStreams--).write('upstream') || true
}

beforeAll(async () => {
  const { to } = await httpBackend('', { handle })
  const spare = await httpBackend('', { handle: (req, res) => res.end(`spare ${req.method} ${req.url}`) })
  const intercept = [
    { status: 418, replaceStatus: 200 },
    { header: { 'X-File': true }, rules: [{ root: '.private', rewrite: '{reply.header.X-File}' }] },
    { header: { 'X-Page': true }, rules: [{ rewrite: '{reply.header.X-Page}' }] },
    { status: 402, rules: [{ headers: { set: { 'X-Was': '{reply.status}' } } }] },
    { status: 409, rules: [{ respond: '{re.1} {reply.status} {reply.header.X-Why}' }] },
    { status: 410, rules: [{ respond: 404 }] },
    { status: 503, rules: [{ proxy: spare.to }] },
    { status: ['5xx', 418], rules: [{ rewrite: '/sorry.html' }] },
  ]
  const rules = [
    { headers: { status: '5xx', set: { 'Cache-Control': 'no-store' } } },
    { match: '/locked/**', basicAuth: USERS },
    { match: { regex: '^/up/(\\w+)' }, intercept, proxy: to },
    { match: '*.php', intercept: { status: 500, rules: [{ rewrite: '/sorry.html' }] } },
    { match: '/closed*', intercept: { status: '4xx', rules: [{ rewrite: '/closed.txt' }] } },
    { match: '/closed*', respond: { status: 403, body: 'closed' } },
  ]
  const files = {
    'sorry.html': 'Sorry',
    'closed.txt': 'secret',
    'locked/a.txt': 'secret',
    '.private/a b.txt': 'download',
    'fails.php': '<?php http_response_code(500); echo "ugly";',
    'method.php': '<?php echo $_SERVER["REQUEST_METHOD"], file_get_contents("php://input");',
  }
  rouse = await serveInProcess(files, { config: { rules } })
})

test('the first that matches changes the status, and other replies pass', async () => {
  expect(await rouse.get('/up/a?status=418')).toMatchObject({ status: 200, text: 'upstream' })
  expect(await rouse.get('/up/a?status=404')).toMatchObject({ status: 404, text: 'upstream' })
})

test("an upstream's or a page's 500 gets the site's own page, whole, and stays a 500", async () => {
  const page = { status: 500, text: 'Sorry', headers: { 'cache-control': 'no-store' } }
  const reply = await rouse.get('/up/a?status=500&x-debug=1', { range: 'bytes=0-1', 'if-none-match': '*' })
  expect(reply).toMatchObject(page)
  expect([reply.headers.etag, reply.headers['x-debug']]).toEqual([undefined, undefined])
  expect(await rouse.post('/up/a?status=500', 'body')).toMatchObject(page)
  expect(await rouse.get('/fails.php')).toMatchObject(page)
  expect(await rouse.request('/up/a?status=500', { method: 'HEAD' })).toMatchObject({ status: 500, text: '' })
})

test('the rules see the reply and the groups of the outer regex', async () => {
  expect((await rouse.get('/up/cart?status=409&x-why=stale')).text).toBe('cart 409 stale')
  expect((await rouse.get('/up/a?status=410')).status).toBe(404)
})

test('if the rules neither answer nor lead elsewhere, the reply stands, with their edits', async () => {
  expect(await rouse.post('/up/a?status=402', 'body')).toMatchObject({
    status: 402,
    text: 'upstream',
    headers: { 'x-was': '402' },
  })
})

test('the second answer is to a GET', async () => {
  expect((await rouse.post('/up/a?status=503', 'body')).text).toBe('spare GET /up/a?status=503')
  expect((await rouse.post('/up/a?x-page=/method.php', 'body')).text).toBe('GET')
})

test('a header can name a file, which keeps its ranges', async () => {
  const reply = await rouse.get('/up/a?x-file=/a%2520b.txt', { range: 'bytes=0-3' })
  expect(reply).toMatchObject({ status: 206, text: 'down' })
})

test('it opens nothing that is guarded or hidden', async () => {
  expect((await rouse.get('/up/a?x-page=/locked/a.txt')).status).toBe(401)
  expect((await rouse.get('/up/a?x-page=/rouse.yaml')).status).toBe(404)
  expect((await rouse.get('/up/a?x-file=/../closed.txt')).status).toBe(400)
  expect(await rouse.get('/closed')).toMatchObject({ status: 403, text: 'closed' })
})

test('a missing page is logged, and does not hide the status', async () => {
  expect((await rouse.get('/up/a?status=502&x-page=/none.html')).status).toBe(502)
  await rouse.log.waitFor('/none.html, is not there')
})

test('a stream that is replaced is closed', async () => {
  for (const status of [500, 409, 410]) await rouse.get(`/up/a?status=${status}&endless=1`)
  expect(await until(() => openStreams === 0)).toBe(true)
})

test('explain tells what would be caught', async () => {
  const { stdout } = await runRouse(['explain', '/fails.php'], { cwd: rouse.site.root })
  expect(stdout).toContain('rules[3].intercept runs its rules for a reply with status 500.')
})
