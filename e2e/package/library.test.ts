import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { ConfigError, createRouse } from 'rouse-server'
import { describe, expect, test, vi } from 'vitest'
import {
  CHECKOUT,
  Client,
  cleanUp,
  echoScript,
  isAlive,
  makeSite,
  nodeScript,
  run,
} from '../harness/index.js'

async function create(files: Parameters<typeof makeSite>[0], config = {}) {
  const folder = makeSite(files)
  const site = await createRouse({ root: folder.root, log: { format: 'off' }, ...config })
  cleanUp(() => site.close())
  return { site, folder }
}

/** Mounts a site in a Hono app whose own last handler answers "the app". */
async function mount(pattern: string, files: Parameters<typeof makeSite>[0]) {
  const { site, folder } = await create(files)
  const app = new Hono()
  app.use(async (c, next) => {
    await next()
    c.header('x-outer', 'ran')
  })
  app.use(pattern, site.middleware)
  app.all('*', async (c) => c.text(`the app${await c.req.text()}`))
  const server = serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' })
  cleanUp(() => once(server.close(), 'close'))
  await once(server, 'listening')
  return { site, folder, client: new Client(`http://127.0.0.1:${(server.address() as AddressInfo).port}`) }
}

function runModule(source: string) {
  return run([process.execPath, '--input-type=module'], { cwd: CHECKOUT, input: source })
}

describe('createRouse', () => {
  test('listens with the config given, and close stops its port and children', async () => {
    const { site } = await create({ 'echo.js': echoScript() }, { env: { GREETING: 'hi' } })
    const client = new Client(new URL((await site.listen({ port: 0 })).url).origin)
    const { pid, env } = (await client.get('/echo')).json()
    expect(env.GREETING).toBe('hi')

    await Promise.all([site.close(), site.close()])
    expect(isAlive(pid)).toBe(false)
    await expect(client.get('/echo')).rejects.toMatchObject({ code: 'ECONNREFUSED' })
  })

  test('refuses a wrong option by name', async () => {
    await expect(create({}, { idleTimeout: 'soon' })).rejects.toThrow('idleTimeout')
  })

  test.each([
    [{}, { idleTimeout: 'soon' }],
    [{}, { onEvent: 'log' }],
    [{}, { log: { file: 'no/such/folder.log' } }],
    [{ 'rouse.yaml': 'port: [' }, {}],
  ])('rejects with a ConfigError for the files %j and the options %j', async (files, options) => {
    await expect(create(files, options)).rejects.toBeInstanceOf(ConfigError)
  })

  test('gives onEvent the lines of the JSON log, from the startup hooks to the last stop', async () => {
    const events = []
    const { site, folder } = await create(
      { 'echo.js': echoScript() },
      {
        hooks: { startup: [{ command: ['echo', 'early'] }] },
        log: { format: 'json', file: '.log' },
        onEvent: ({ time, ...event }) => events.push(event),
      },
    )
    const client = new Client(new URL((await site.listen({ port: 0 })).url).origin)
    await client.get('/echo')
    await client.get('/', { host: 'other.test' })
    await site.close()
    const lines = folder.read('.log').trim().split('\n')
    expect(events).toEqual(lines.map((line) => ({ ...JSON.parse(line), time: undefined })))
    const kinds = events.map(({ event }) => event)
    expect(kinds).toEqual(expect.arrayContaining(['output', 'start', 'request', 'failure', 'stop']))
  })

  test('calls onEvent while the log is off, and after the config is saved', async () => {
    const onEvent = vi.fn()
    const { folder } = await create({ 'rouse.yaml': 'browse: false' }, { onEvent })
    folder.write('rouse.yaml', 'browse: true')
    const applied = { event: 'notice', level: 'info', message: expect.stringContaining('Applied') }
    await vi.waitFor(() => expect(onEvent).toHaveBeenCalledWith(expect.objectContaining(applied)), 10_000)
  })

  test('leaves nothing that keeps Node running after close', { tags: ['long'] }, async () => {
    const { root } = makeSite({ 'echo.js': echoScript(), 'page.php': 'page' })
    const { code, stdout } = await runModule(`
      import { createRouse } from 'rouse-server'
      const site = await createRouse({ root: ${JSON.stringify(root)}, log: { format: 'off' } })
      const { url } = await site.listen({ port: 0 })
      for (const path of ['/echo', '/page.php']) console.log((await fetch(new URL(path, url))).status)
      await site.close()`)
    expect([code, stdout]).toEqual([0, '200\n200\n'])
  })

  test('is all that an import brings: no signal handler, no changed global, nothing running', async () => {
    const { code, stdout } = await runModule(`
      const before = [Request, Response]
      const exported = Object.keys(await import('rouse-server'))
      const signals = process.eventNames().filter((name) => String(name).startsWith('SIG'))
      console.log(JSON.stringify({ exported, signals, same: before[0] === Request && before[1] === Response }))`)
    expect(code).toBe(0)
    expect(JSON.parse(stdout)).toEqual({ exported: ['ConfigError', 'createRouse'], signals: [], same: true })
  })
})

describe('middleware', () => {
  test('serves scripts, PHP and static files below its mount', { tags: ['long'] }, async () => {
    const files = { 'echo.js': echoScript(), 'sum.php': '<?php echo 40 + 2;', 'a.txt': 'a' }
    const { client } = await mount('/tools/*', files)
    expect((await client.post('/tools/echo/rest?q=1', 'hello')).json()).toMatchObject({
      url: '/tools/echo/rest?q=1',
      body: 'hello',
      headers: { 'x-script-name': '/tools/echo', 'x-subpath': '/rest' },
    })
    expect((await client.get('/tools/sum.php')).text).toBe('42')
    expect(await client.get('/tools/a.txt')).toMatchObject({ text: 'a', headers: { 'x-outer': 'ran' } })
    expect((await client.get('/a.txt')).text).toBe('the app')
  })

  test('uses the whole path when the root has a folder named like the mount', async () => {
    const { client } = await mount('/tools/*', { 'tools/a.txt': 'inner', 'a.txt': 'outer', 'b.txt': 'outer' })
    expect((await client.get('/tools/a.txt')).text).toBe('inner')
    expect((await client.get('/tools/b.txt')).text).toBe('the app')
  })

  test('keeps the mount in a redirect to a folder', async () => {
    const { client } = await mount('/tools/*', { 'docs/index.html': 'docs' })
    expect(await client.get('/tools/docs')).toMatchObject({
      status: 308,
      headers: { location: '/tools/docs/' },
    })
  })

  test('calls next when no file matches, with the body unread', async () => {
    const { client } = await mount('*', { '.env': 'SECRET=1', '404.html': 'lost' })
    expect((await client.post('/missing', ' got this')).text).toBe('the app got this')
    expect((await client.get('/.env')).text).toBe('the app')
  })

  test("passes on a script's own 404, cookies and empty replies", async () => {
    const script = nodeScript(
      `res.writeHead(Number(req.url.slice(-3)), { 'set-cookie': ['a=1', 'b=2'] }).end()`,
    )
    const { client } = await mount('*', { 'status.js': script })
    for (const status of [404, 204, 304]) {
      const reply = await client.get(`/status/${status}`)
      expect(reply).toMatchObject({ status, text: '', headers: { 'set-cookie': ['a=1', 'b=2'] } })
    }
  })

  test('streams, and close stops what it started', async () => {
    const script = nodeScript(`res.write(process.pid + ' '); await fileAppears('go'); res.end('ended')`)
    const { client, folder, site } = await mount('*', { 'slow.js': script })
    const { body } = await client.stream('/slow')
    const pid = Number(await body.waitFor(/\d+ /))
    folder.write('go')
    expect(await body.waitForClose()).toBe(`${pid} ended`)
    await site.close()
    expect(isAlive(pid)).toBe(false)
  })
})
