import { expect, it } from 'vitest'
import { isAlive, killUnlessGone, makeSite, serve, shellScript, until } from '../../harness/index.js'
import { arrivals, BARRIER, getMany, HELD_PAGE, PID_PAGE } from './pages.js'

const FILES = { 'pid.php': PID_PAGE, 'held.php': HELD_PAGE }
const ONE_WORKER = { config: { php: { maxWorkers: 1 } } }
const FORKED = { config: { production: true, php: { maxWorkers: 2 } } }

it('loses only the request of a worker that is killed', async () => {
  const rouse = await serve(FILES, { config: { php: { maxWorkers: 3 } } })
  const replies = getMany(rouse, '/held.php', 6)
  const [victim] = await arrivals(rouse.site, 3)
  process.kill(victim, 'SIGKILL')
  const { text } = await Promise.race(replies)
  expect(text).toMatch(/^502 .*held\.php.*--idle-timeout -1/s)
  rouse.site.write('go')
  const statuses = (await Promise.all(replies)).map(({ status }) => status)
  expect(statuses.sort()).toEqual([200, 200, 200, 200, 200, 502])
})

it.each([
  ['GET', 'SEGV'],
  ['POST', 'ABRT'],
])('says how to learn the signal that ended a worker during a %s', async (method, signal) => {
  const rouse = await serve({ ...FILES, 'crash.php': `<?php exec('kill -${signal} ' . getmypid());` })
  const send = (path: string) => rouse.request(path, { method, body: method === 'POST' ? 'a=1' : undefined })
  const advice = /^502 .*before its reply was complete\..*--idle-timeout -1/s
  expect((await send('/crash.php')).text).toMatch(advice)
  expect((await rouse.get('/pid.php')).status).toBe(200)
  expect((await send('/crash.php')).text).toMatch(advice)
})

it('lets a busy worker that is asked to end finish its page, and serves on', async () => {
  const rouse = await serve(FILES, ONE_WORKER)
  const leaving = rouse.get('/held.php')
  const [pid] = await arrivals(rouse.site, 1)
  process.kill(pid, 'SIGTERM')
  rouse.site.write('go')
  expect((await leaving).text).toBe(String(pid))
  await until(() => !isAlive(pid))
  expect((await rouse.get('/pid.php')).status).toBe(200)
})

it('does not repeat a GET whose page kills its worker', async () => {
  const crash = `<?php file_put_contents('runs', '.', FILE_APPEND); exec('kill -9 ' . getmypid());`
  const rouse = await serve({ ...FILES, 'crash.php': crash })
  expect((await rouse.get('/pid.php')).status).toBe(200)
  expect((await rouse.get('/crash.php')).text).toMatch(/^502 .*before its reply was complete\./s)
  expect(rouse.site.read('runs')).toBe('.')
})

it('names the signal that ended a worker when each request has a fresh one', async () => {
  const crash = `<?php exec('kill -9 ' . getmypid());`
  const rouse = await serve({ 'crash.php': crash }, { args: ['--idle-timeout', '-1'] })
  expect((await rouse.get('/crash.php')).text).toMatch(/^502 .*crash\.php.*SIGKILL/s)
})

it.each([
  ['GET', 'development', {}],
  ['POST', 'development', {}],
  ['GET', 'production', FORKED],
  ['POST', 'production', FORKED],
])(
  'loses no %s to a worker that was killed while idle, in %s',
  { tags: ['long'] },
  async (method, _, options) => {
    const rouse = await serve(FILES, options)
    let pid = Number((await rouse.get('/pid.php')).text)
    for (let i = 0; i < 15; i++) {
      // Once Rouse has noticed an earlier loss it ends the whole pool, so this one may be gone already.
      killUnlessGone(pid)
      await until(() => !isAlive(pid))
      const reply = await rouse.request('/pid.php', { method, body: method === 'POST' ? 'a=1' : undefined })
      expect(reply.status).toBe(200)
      pid = Number(reply.text)
    }
  },
)

it('never runs a page twice, and does not back off, when the page kills its worker', {
  tags: ['long'],
}, async () => {
  const crash = `<?php file_put_contents('runs', '.', FILE_APPEND); exec('kill -9 ' . getmypid());`
  const rouse = await serve({ ...FILES, 'crash.php': crash }, ONE_WORKER)
  for (let i = 0; i < 4; i++) {
    expect((await rouse.post('/crash.php', 'a=1')).status).toBe(502)
    expect((await rouse.get('/pid.php')).status).toBe(200)
  }
  expect(rouse.site.read('runs')).toBe('....')
})

it('aborts a reply whose worker dies after the headers', async () => {
  const rouse = await serve({ 'half.php': `<?php echo 'half'; flush(); ${BARRIER}` })
  const { body, response } = await rouse.stream('/half.php')
  await body.waitFor('half')
  process.kill((await arrivals(rouse.site, 1))[0], 'SIGKILL')
  await body.waitForClose()
  expect(response.complete).toBe(false)
})

it('answers 504 after readTimeout and kills that worker, while a talking page goes on', {
  tags: ['long'],
}, async () => {
  const ticker = `<?php while (!file_exists('done')) { echo '.'; flush(); usleep(20000); } echo 'end';`
  const rouse = await serve({ ...FILES, 'ticker.php': ticker }, { config: { readTimeout: '2s' } })
  const ticks = await rouse.stream('/ticker.php')
  const reply = await rouse.get('/held.php')
  expect(reply.status).toBe(504)
  expect(reply.text).toMatch(/held\.php.*readTimeout/s)
  const [silent] = await arrivals(rouse.site, 1)
  await until(() => !isAlive(silent))
  rouse.site.write('done')
  expect(await ticks.body.waitForClose()).toMatch(/^\.+end$/)
})

it('stops a streaming page whose client has left, and reuses its worker', async () => {
  const endless = `<?php for (;;) { echo getmypid(), "\\n"; flush(); usleep(5000); }`
  const rouse = await serve({ ...FILES, 'endless.php': endless }, ONE_WORKER)
  const stream = await rouse.stream('/endless.php')
  const pid = await stream.body.waitFor(/^\d+(?=\n)/)
  stream.abort()
  expect((await rouse.get('/pid.php')).text).toBe(pid)
})

it('lets a page with ignore_user_abort finish, and meanwhile uses another worker', {
  tags: ['long'],
}, async () => {
  const job = `<?php ignore_user_abort(true); echo 'begun'; flush(); ${BARRIER} echo 'more'; flush(); touch('done');`
  const rouse = await serve({ ...FILES, 'job.php': job })
  const stream = await rouse.stream('/job.php')
  const [pid] = await arrivals(rouse.site, 1)
  stream.abort()
  await rouse.log.waitFor('/job.php')
  expect(Number((await rouse.get('/pid.php')).text)).not.toBe(pid)
  rouse.site.write('go')
  await until(() => rouse.site.has('done'))
})

it('kills a page that outlives its client by readTimeout', { tags: ['long'] }, async () => {
  const config = { readTimeout: '2s', php: { maxWorkers: 1 } }
  const rouse = await serve({ ...FILES, 'job.php': `<?php echo 'begun'; flush(); ${BARRIER}` }, { config })
  const stream = await rouse.stream('/job.php')
  const [pid] = await arrivals(rouse.site, 1)
  stream.abort()
  expect((await rouse.get('/pid.php')).status).toBe(200)
  await until(() => !isAlive(pid))
})

it('reports a php-cgi that cannot start, and recovers once it can', { tags: ['long'] }, async () => {
  const tools = makeSite({ 'php-cgi': shellScript('echo "libphp is missing" >&2; exit 127') })
  const rouse = await serve(FILES, { args: ['--php-cgi', tools.path('php-cgi')] })
  for (const reply of await Promise.all(getMany(rouse, '/pid.php', 5))) {
    expect(reply.status).toBe(502)
    expect(reply.text).toContain('libphp is missing')
  }
  tools.replace('php-cgi', shellScript('exec php-cgi "$@"'))
  await until(async () => (await rouse.get('/pid.php')).status === 200)
})
