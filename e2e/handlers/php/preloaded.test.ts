import { chmodSync } from 'node:fs'
import { beforeAll, describe, expect, it } from 'vitest'
import {
  type InProcessRouse,
  makeSite,
  serveInProcess,
  shellScript,
  startInProcess,
  until,
} from '../../harness/index.js'

/** Waits until the test writes the file that the query names. */
const WAIT = `while (!file_exists($_GET['go'])) usleep(5000);`
const FINISH = `fastcgi_finish_request(); ${WAIT} echo 'unseen'; flush(); touch("$_GET[go].done");`
const FEW = { maxWorkers: 4 }

const STREAMS = {
  plain: `echo 'first'; flush();`,
  'ob_flush first': `echo 'first'; ob_flush(); flush();`,
  'no buffer left': `while (ob_get_level()) ob_end_flush(); echo 'first'; flush();`,
  'a buffer of its own': `ob_start(); echo 'first'; ob_flush(); echo ' '; flush();`,
}

const ENDINGS = [
  { code: `echo 'whole';`, reply: { status: 200, text: 'whole' } },
  { code: `ob_start(); echo 'who'; ob_start(); echo 'le';`, reply: { status: 200, text: 'whole' } },
  { code: `echo str_repeat('x', 300000);`, reply: { text: 'x'.repeat(300_000) } },
  { code: `header('Location: /next');`, reply: { status: 302, text: '', headers: { location: '/next' } } },
  { code: 'http_response_code(204);', reply: { status: 204 } },
  { code: `header('X-Accel-Redirect: /file.txt');`, reply: { status: 200, text: 'file' } },
  { code: `echo 'whole';`, method: 'HEAD', reply: { status: 200, text: '' } },
  { code: `echo $_POST['a'];`, method: 'POST', body: 'a=1', reply: { text: '1' } },
]

describe.each([false, true])('production: %s', (production) => {
  let rouse: InProcessRouse
  beforeAll(async () => {
    rouse = await serveInProcess({ 'file.txt': 'file' }, { config: { production, php: FEW } })
  })

  it('a header may follow a blank line', async () => {
    rouse.site.write('blank.php', `\n<?php header('Location: /x');`)
    expect(await rouse.get('/blank.php')).toMatchObject({ status: 302, headers: { location: '/x' } })
  })

  it.for([...ENDINGS.entries()])(
    'fastcgi_finish_request() ends reply %#',
    async ([i, { code, reply, ...options }]) => {
      rouse.site.write(`finish${i}.php`, `<?php ${code} ${FINISH}`)
      const headers = { 'content-type': 'application/x-www-form-urlencoded' }
      expect(await rouse.request(`/finish${i}.php?go=go${i}`, { ...options, headers })).toMatchObject(reply)
      rouse.site.write(`go${i}`)
      await until(() => rouse.site.has(`go${i}.done`))
    },
  )

  it('fastcgi_finish_request() says whether it did, in each request, and the log stays clean', async () => {
    const page = `<?php error_log(json_encode([(int) $_GET['n'], fastcgi_finish_request(), fastcgi_finish_request()]));`
    rouse.site.write('twice.php', page)
    for (const n of [1, 2]) {
      await rouse.get(`/twice.php?n=${n}`)
      await rouse.log.waitFor(`[${n},true,false]`)
    }
    expect(rouse.log.text).not.toMatch(/reply is complete|x1f|u001f|\.php \| *\n/)
  })

  if (!production)
    it.for(Object.entries(STREAMS))('flush() streams: %s', async ([name, code]) => {
      const id = name.replaceAll(' ', '-')
      rouse.site.write(`${id}.php`, `<?php ${code} ${WAIT} echo 'last';`)
      const { body } = await rouse.stream(`/${id}.php?go=${id}.go`)
      await body.waitFor('first')
      expect(body.text).toBe('first')
      rouse.site.write(`${id}.go`)
      expect(await body.waitForClose()).toMatch(/^first ?last$/)
    })
})

describe("the user's own settings", () => {
  it('stay: a preload, disabled functions and a prepended file', async () => {
    const own = makeSite({
      'preload.php': '<?php function mine() { return "preloaded"; }',
      'prepend.php': `<?php file_put_contents(__DIR__ . '/runs', '.', FILE_APPEND);`,
    })
    chmodSync(own.root, 0o755)
    own.write(
      'own.ini',
      `opcache.preload=${own.path('preload.php')}\ndisable_functions=exec\nauto_prepend_file=${own.path('prepend.php')}`,
    )
    const page = `<?php echo json_encode([mine(), function_exists('exec'), function_exists('fastcgi_finish_request')]);`
    const config = { php: FEW, env: { PHP_INI_SCAN_DIR: `:${own.root}` } }
    const rouse = await serveInProcess({ 'index.php': page }, { config })
    expect((await rouse.get('/')).json()).toEqual(['preloaded', false, true])
    expect(own.read('runs')).toBe('.')
  })

  it('are blamed when their preload is broken', async () => {
    const own = makeSite({ 'preload.php': '<?php not_there();' })
    const ini = { 'opcache.preload': own.path('preload.php'), 'opcache.preload_user': 'root' }
    const rouse = await serveInProcess({ 'index.php': 'page' }, { config: { php: { ...FEW, ini } } })
    expect(await rouse.get('/')).toMatchObject({ status: 502, text: expect.stringContaining('not_there') })
  })

  it.each([
    ['opcache is off', () => ({ ini: { 'opcache.enable': 0 } })],
    [
      'there is no opcache',
      () => ({ command: makeSite({ bare: shellScript('exec php-cgi -n "$@"') }).path('bare') }),
    ],
    ['open_basedir shuts our files out', (root: string) => ({ ini: { open_basedir: root } })],
    ['getmypid() and error_log() are disabled', () => ({ ini: { disable_functions: 'getmypid,error_log' } })],
  ])('leave flush() working when %s', async (_, php) => {
    const page = `<?php echo 'first'; flush(); ${WAIT} echo ' last';`
    const site = makeSite({ 'index.php': page })
    site.configure({ php: { ...FEW, ...php(site.root) } })
    const rouse = await startInProcess(site)
    const { body } = await rouse.stream('/?go=go')
    await body.waitFor('first')
    rouse.site.write('go')
    expect(await body.waitForClose()).toBe('first last')
  })
})
