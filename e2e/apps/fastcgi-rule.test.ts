import { createHash, randomBytes } from 'node:crypto'
import { beforeAll, describe, expect, test } from 'vitest'
import { cleanUp, freePort, makeSite, type Rouse, serve } from '../harness/index.js'
import { startPhpFpm } from './support/php-fpm.js'

const FILES = {
  'index.php': `<?php setcookie('a', '1'); setcookie('b', '2'); error_log('a note');
    echo json_encode($_SERVER + ['sapi' => PHP_SAPI, 'pool' => posix_getppid(), 'md5' => md5_file('php://input')]);`,
  'stream.php': `<?php echo 'begun'; flush(); while (!file_exists('go')) usleep(10000); echo 'ended';`,
  'later.php': `<?php echo 'sent'; fastcgi_finish_request(); while (!file_exists('never')) usleep(10000);`,
  'style.css': 'css',
}

async function startPool(port?: number) {
  const fpm = await startPhpFpm({ port, workers: 2, ini: { output_buffering: '0', log_errors: '1' } })
  cleanUp(fpm.stop)
  return { ...fpm, to: port ? `127.0.0.1:${port}` : `unix:${fpm.socket}` }
}

describe.each(['TCP', 'a Unix socket'])('php-fpm over %s', (transport) => {
  let rouse: Rouse
  beforeAll(async () => {
    const { to } = await startPool(transport === 'TCP' ? await freePort() : undefined)
    rouse = await serve(FILES, { config: { rules: [{ fastcgi: to }] } })
  })

  test('runs the pages, and Rouse starts no PHP of its own', async () => {
    const reply = await rouse.request('/index.php/a%20b?c=1', { auth: 'ada:secret' })
    expect(reply.headers['set-cookie']).toEqual(['a=1', 'b=2'])
    expect(reply.json()).toMatchObject({
      sapi: 'fpm-fcgi',
      SCRIPT_NAME: '/index.php',
      PATH_INFO: '/a b',
      PHP_AUTH_USER: 'ada',
    })
    expect((await rouse.get('/about/us')).json()).toMatchObject({
      PHP_SELF: '/index.php',
      REQUEST_URI: '/about/us',
    })
    expect((await rouse.get('/style.css')).text).toBe('css')
    await rouse.log.waitFor(/index\.php.*a note/)
    expect(rouse.children()).toEqual([])
  })

  test('takes a large chunked body', async () => {
    const body = randomBytes(3_000_000)
    const reply = await rouse.request('/', {
      method: 'PUT',
      body,
      headers: { 'transfer-encoding': 'chunked' },
    })
    expect(reply.json().md5).toBe(createHash('md5').update(body).digest('hex'))
  })

  test('passes on flushed output at once', async () => {
    const { body } = await rouse.stream('/stream.php')
    await body.waitFor('begun')
    rouse.site.write('go')
    expect(await body.waitForClose()).toBe('begunended')
  })

  test('serves more requests at once than it has workers', async () => {
    const replies = await Promise.all(Array.from({ length: 64 }, () => rouse.get('/')))
    expect(replies.map(({ status }) => status)).toEqual(Array(64).fill(200))
  })

  test('ends the reply at fastcgi_finish_request', async () => {
    expect((await rouse.get('/later.php')).text).toBe('sent')
    rouse.site.write('never')
  })
})

test('two pools share the requests, and one takes them all when the other stops', async () => {
  const pools = [await startPool(), await startPool()]
  const root = makeSite(FILES).root
  const rouse = await serve({}, { config: { rules: [{ fastcgi: { to: pools.map(({ to }) => to), root } }] } })
  const askFour = async () => {
    const replies = await Promise.all([1, 2, 3, 4].map(() => rouse.post('/about', 'order')))
    return new Set(replies.map((reply) => reply.json().pool))
  }
  expect(await askFour()).toEqual(new Set(pools.map(({ pid }) => pid)))
  await pools[0].stop()
  expect(await askFour()).toEqual(new Set([pools[1].pid]))
  expect((await rouse.get('/missing.php')).status).toBe(404)
})
