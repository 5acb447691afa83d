import { expect, it } from 'vitest'
import { serve, serveInProcess, until } from '../../harness/index.js'
import { arrivals, BARRIER, PID_PAGE } from './pages.js'

it('sends what a page has flushed while the page still runs', async () => {
  const rouse = await serveInProcess({ 'index.php': `<?php echo 'first'; flush(); ${BARRIER} echo ' last';` })
  const { body } = await rouse.stream('/')
  await body.waitFor('first')
  rouse.site.write('go')
  expect(await body.waitForClose()).toBe('first last')
})

it('keeps two cookies with dates apart', async () => {
  const page = `<?php setcookie('a', '1', 4102444800); setcookie('b', '2', 4102444800);`
  const { headers } = await (await serveInProcess({ 'index.php': page })).get('/')
  expect(headers['set-cookie']).toEqual([
    expect.stringMatching(/^a=1; expires=Fri, 01.Jan.2100 00:00:00 GMT; Max-Age=\d+$/),
    expect.stringMatching(/^b=2; expires=Fri, 01.Jan.2100 00:00:00 GMT; Max-Age=\d+$/),
  ])
})

it('sends a Location to the client', { tags: ['long'] }, async () => {
  const rouse = await serve({
    'index.php': `<?php ini_set('default_mimetype', ''); header('Location: /next');`,
  })
  expect(await rouse.get('/')).toMatchObject({ status: 302, headers: { location: '/next' } })
})

it('sends no body with HEAD, 204 or 304, and keeps the worker', async () => {
  const page = `<?php http_response_code($_GET['status']); header('X-Pid: ' . getmypid()); echo 'body';`
  const rouse = await serveInProcess({ 'index.php': page }, { config: { php: { maxWorkers: 1 } } })
  const replies = [
    await rouse.request('/?status=200', { method: 'HEAD' }),
    await rouse.get('/?status=204'),
    await rouse.get('/?status=304'),
    await rouse.get('/?status=418'),
  ]
  expect(replies.map(({ status, text }) => `${status}${text}`)).toEqual(['200', '204', '304', '418body'])
  expect(new Set(replies.map(({ headers }) => headers['x-pid'])).size).toBe(1)
})

it('ends the reply at its Content-Length, while the page works on', async () => {
  const job = `<?php header('Content-Length: 2'); echo 'ok'; flush(); ${BARRIER} echo 'more'; flush(); touch('done');`
  const rouse = await serveInProcess({ 'job.php': job, 'pid.php': PID_PAGE })
  expect((await rouse.get('/job.php')).text).toBe('ok')
  const [busy] = await arrivals(rouse.site, 1)
  expect(Number((await rouse.get('/pid.php')).text)).not.toBe(busy)
  rouse.site.write('go')
  await until(() => rouse.site.has('done'))
})

it('lets a page that has answered go on to read a large body', async () => {
  const job = `<?php header('Content-Length: 2'); echo 'ok'; flush(); ${BARRIER}
    error_log('read ' . strlen(file_get_contents('php://input')));`
  const rouse = await serveInProcess({ 'job.php': job })
  expect((await rouse.request('/job.php', { method: 'PUT', body: Buffer.alloc(4 << 20) })).text).toBe('ok')
  await rouse.log.waitFor(/PUT +200/)
  rouse.site.write('go')
  await rouse.log.waitFor(`read ${4 << 20}`)
})

it('aborts a reply that falls short of its Content-Length', async () => {
  const page = `<?php header('Content-Length: 100'); echo 'short'; flush(); ${BARRIER}`
  const rouse = await serveInProcess({ 'index.php': page })
  const { body, response } = await rouse.stream('/')
  rouse.site.write('go')
  await body.waitForClose()
  expect(response.complete).toBe(false)
})

it.each([
  ['Content-Length: 100', '97 bytes less than its Content-Length'],
  ['Content-Length: many', 'the Content-Length "many"'],
])('blames the page for the header "%s", and keeps its worker', async (header, cause) => {
  const files = { 'bad.php': `<?php header('${header}'); echo 'abc';`, 'pid.php': PID_PAGE }
  const rouse = await serveInProcess(files, { config: { php: { maxWorkers: 1 } } })
  const pid = (await rouse.get('/pid.php')).text
  expect(await rouse.get('/bad.php')).toMatchObject({
    status: 502,
    text: expect.stringContaining(`bad.php sent ${cause}`),
  })
  expect((await rouse.get('/pid.php')).text).toBe(pid)
})

it('holds a page back once its spool is full, and does not count that time as silence', {
  tags: ['long'],
}, async () => {
  const files = {
    'big.php': `<?php for ($i = 0; $i < 2560; $i++) echo str_repeat('x', 65536); touch('done');`,
    'silent.php': `<?php ${BARRIER}`,
  }
  const rouse = await serve(files, { config: { readTimeout: '2s' } })
  const { body, response } = await rouse.stream('/big.php')
  response.pause()
  expect((await rouse.get('/silent.php')).status).toBe(504)
  expect(rouse.site.has('done')).toBe(false)
  response.resume()
  await until(() => body.isClosed)
  expect(body.bytes.length).toBe(160 << 20)
})
