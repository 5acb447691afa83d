import { chmodSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { type Files, isAlive, makeSite, serve, shellScript, until } from '../../harness/index.js'
import { USES_PROCFS } from '../../process/fixtures.js'
import { arrivals, BARRIER, getMany, HELD_PAGE, PID_PAGE } from './pages.js'

const BEGUN = `<?php echo 'begun'; flush();`
const TICKER = `<?php while (!file_exists('done')) { echo '.'; flush(); usleep(20000); } echo 'end';`

function serveForked(files: Files, maxWorkers: number, config = {}) {
  return serve(
    { 'pid.php': PID_PAGE, 'held.php': HELD_PAGE, ...files },
    { config: { production: true, php: { maxWorkers, ini: { output_buffering: 0 } }, ...config } },
  )
}

describe('forked workers', () => {
  it('share one opcode cache', { tags: ['long'] }, async () => {
    const rouse = await serveForked(
      {
        'seen.php': `<?php ${BARRIER} echo (int) opcache_is_script_cached(__DIR__ . '/pid.php');`,
      },
      4,
      { php: { maxWorkers: 4, ini: { 'opcache.file_update_protection': 0 } } },
    )
    await rouse.get('/pid.php')
    const replies = getMany(rouse, '/seen.php', 4)
    await arrivals(rouse.site, 4)
    rouse.site.write('go')
    expect((await Promise.all(replies)).map(({ text }) => text)).toEqual(['1', '1', '1', '1'])
  })

  it('never outnumber php.maxWorkers, whichever requests close their connection', {
    tags: ['long'],
  }, async () => {
    const rouse = await serveForked({}, 3)
    const replies = Array.from({ length: 200 }, (_, i) =>
      i % 3 ? rouse.get('/pid.php') : rouse.post('/pid.php', 'a=1'),
    )
    const pids = (await Promise.all(replies)).map(({ text }) => Number(text))
    expect(pids.every((pid) => pid > 0)).toBe(true)
    expect(new Set(pids).size).toBeLessThanOrEqual(3)
  })

  it('lose only the request of one that is killed, and are replaced', { tags: ['long'] }, async () => {
    const rouse = await serveForked({}, 3)
    const replies = getMany(rouse, '/held.php', 6)
    const [victim] = await arrivals(rouse.site, 3)
    process.kill(victim, 'SIGKILL')
    expect((await Promise.race(replies)).status).toBe(502)
    await rouse.log.waitFor('The PHP worker that ran held.php ended before')
    await arrivals(rouse.site, 4)
    rouse.site.write('go')
    const statuses = (await Promise.all(replies)).map(({ status }) => status)
    expect(statuses.sort()).toEqual([200, 200, 200, 200, 200, 502])
  })

  it('are killed one by one at readTimeout, with what they have started', { tags: ['long'] }, async () => {
    const files = {
      'ticker.php': TICKER,
      'stuck.php': `<?php touch('arrived-' . getmypid()); exec('touch arrived-$$; exec sleep 600');`,
    }
    const rouse = await serveForked(files, 4, { readTimeout: '2s' })
    const tickers = [await rouse.stream('/ticker.php'), await rouse.stream('/ticker.php')]
    const replies = await Promise.all([rouse.get('/stuck.php'), rouse.post('/stuck.php', 'a=1')])
    expect(replies.map(({ status }) => status)).toEqual([504, 504])
    const stuck = await arrivals(rouse.site, 4)
    await until(() => !stuck.some(isAlive))
    expect((await rouse.get('/pid.php')).status).toBe(200)
    rouse.site.write('done')
    for (const { body } of tickers) expect(await body.waitForClose()).toMatch(/^\.+end$/)
  })

  it('stop a streaming page whose client has left, and serve on', { tags: ['long'] }, async () => {
    const endless = `<?php for (;;) { echo getmypid(), "\\n"; flush(); usleep(5000); }`
    const rouse = await serveForked({ 'endless.php': endless }, 2)
    const pids = new Set()
    for (let i = 0; i < 10; i++) {
      const stream = await rouse.stream('/endless.php')
      pids.add(await stream.body.waitFor(/^\d+(?=\n)/))
      stream.abort()
    }
    expect(pids.size).toBeLessThanOrEqual(2)
  })

  it('let a page with ignore_user_abort finish, and send no request to wait behind it', {
    tags: ['long'],
  }, async () => {
    const job = `${BEGUN} ignore_user_abort(true); ${BARRIER} echo 'more'; flush(); touch('done');`
    const rouse = await serveForked({ 'job.php': job }, 2)
    const stream = await rouse.stream('/job.php')
    const [busy] = await arrivals(rouse.site, 1)
    stream.abort()
    await rouse.log.waitFor('/job.php')
    for (const { text } of await Promise.all(getMany(rouse, '/pid.php', 20)))
      expect(Number(text)).not.toBe(busy)
    rouse.site.write('go')
    await until(() => rouse.site.has('done'))
  })

  it('are killed when a page outlives its client by readTimeout', { tags: ['long'] }, async () => {
    const rouse = await serveForked({ 'job.php': `${BEGUN} ${BARRIER}`, 'ticker.php': TICKER }, 2, {
      readTimeout: '2s',
    })
    const stream = await rouse.stream('/job.php')
    const [busy] = await arrivals(rouse.site, 1)
    const ticks = await rouse.stream('/ticker.php')
    stream.abort()
    await until(() => !isAlive(busy))
    rouse.site.write('done')
    expect(await ticks.body.waitForClose()).toMatch(/^\.+end$/)
  })

  it.each([
    ['crashes', `exec('kill -9 ' . getmypid());`, 502],
    ['is killed at readTimeout', 'sleep(600);', 504],
    [
      'crashes and leaves a process with its connection',
      `exec('sleep 600 >/dev/null 2>&1 & kill -9 ' . getmypid());`,
      502,
    ],
  ])('leave their shared memory behind when one %s', { tags: ['long'] }, async (_, code, status) => {
    const files = { 'end.php': `<?php ${code}`, 'parent.php': '<?php echo posix_getppid();' }
    const rouse = await serveForked(files, 4, { readTimeout: status === 504 ? '2s' : '10m' })
    const before = (await rouse.get('/parent.php')).text
    expect((await rouse.get('/end.php')).status).toBe(status)
    expect(Number((await rouse.get('/parent.php')).text)).toBeGreaterThan(0)
    expect((await rouse.get('/parent.php')).text).not.toBe(before)
    await until(() => !isAlive(Number(before)))
  })

  it('are kept when php-cgi has forked to preload, as it does for root', { tags: ['long'] }, async () => {
    const preload = makeSite({ 'preload.php': '<?php' })
    chmodSync(preload.root, 0o755)
    const ini = { 'opcache.preload': preload.path('preload.php'), 'opcache.preload_user': 'nobody' }
    // The page outlasts two of Rouse's looks at the parent.
    const files = { 'parent.php': '<?php usleep($_GET["wait"]); echo posix_getppid();' }
    const rouse = await serveForked(files, 2, { php: { maxWorkers: 2, ini } })
    const before = Number((await rouse.get('/parent.php?wait=2200000')).text)
    expect(before).toBeGreaterThan(0)
    expect(Number((await rouse.get('/parent.php?wait=0')).text)).toBe(before)
  })

  it('do not pile up when endless pages keep replaced masters alive', { tags: ['long'] }, async () => {
    const files = { 'ticker.php': TICKER, 'crash.php': `<?php exec('kill -9 ' . getmypid());` }
    const rouse = await serveForked(files, 2, { startupTimeout: '3s' })
    for (let i = 0; i < 3; i++) {
      await rouse.stream('/ticker.php')
      expect((await rouse.get('/crash.php')).status).toBe(502)
    }
    expect((await rouse.get('/pid.php')).status).toBe(503)
    rouse.site.write('done')
    expect((await rouse.get('/pid.php')).status).toBe(200)
  })

  it.runIf(USES_PROCFS)(
    'answer pages that all request their own site (needs /proc)',
    { tags: ['long'] },
    async () => {
      const outer = `<?php ${BARRIER} echo file_get_contents("http://$_SERVER[HTTP_HOST]/inner.php");`
      const rouse = await serveForked({ 'outer.php': outer, 'inner.php': 'inner' }, 3)
      const replies = getMany(rouse, '/outer.php', 3)
      await arrivals(rouse.site, 3)
      rouse.site.write('go')
      expect((await Promise.all(replies)).map(({ text }) => text)).toEqual(['inner', 'inner', 'inner'])
    },
  )

  it.each(['SIGTERM', 'SIGKILL'] as const)(
    'do not outlive a server that gets %s',
    { tags: ['long'] },
    async (signal) => {
      const rouse = await serveForked({}, 4)
      await rouse.get('/pid.php')
      // php-cgi, four workers and nine in reserve.
      const all = await until(() => rouse.children().length === 14 && rouse.children())
      await rouse.stop(signal)
      await until(() => !all.some(({ pid }) => isAlive(pid)))
    },
  )

  it('are started afresh when their parent is killed', { tags: ['long'] }, async () => {
    const rouse = await serveForked({}, 2)
    await rouse.get('/pid.php')
    const all = rouse.children()
    process.kill(all[0].pid, 'SIGKILL')
    await until(() => !all.some(({ pid }) => isAlive(pid)))
    expect((await rouse.get('/pid.php')).status).toBe(200)
  })

  it('are not asked of a wrapper script, which may not pass the wish on', { tags: ['long'] }, async () => {
    const tools = makeSite({ 'php-cgi': shellScript('unset PHP_FCGI_CHILDREN; exec php-cgi "$@"') })
    const rouse = await serveForked({}, 3, { php: { maxWorkers: 3, command: tools.path('php-cgi') } })
    const replies = getMany(rouse, '/held.php', 3)
    await arrivals(rouse.site, 3)
    rouse.site.write('go')
    expect(new Set((await Promise.all(replies)).map(({ text }) => text)).size).toBe(3)
  })

  it('are not used when each request is to have a fresh process', { tags: ['long'] }, async () => {
    const rouse = await serveForked({}, 2, { idleTimeout: -1 })
    const replies = await Promise.all(getMany(rouse, '/pid.php', 6))
    expect(new Set(replies.map(({ text }) => Number(text))).size).toBe(6)
  })
})
