import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import {
  CHECKOUT,
  echoScript,
  type InProcessRouse,
  makeSite,
  nodeScript,
  runRouse,
  serveInProcess,
} from '../harness/index.js'
import { greeter } from '../rules/support.js'

const EXAMPLE = '.plugins/server-timing.mjs'
const honoModule = (name: string) => JSON.stringify(createRequire(import.meta.url).resolve(`hono/${name}`))

const PLUGIN = `
import { bearerAuth } from ${honoModule('bearer-auth')}
import { cors } from ${honoModule('cors')}

const bearer = bearerAuth({ token: 'key' })
export default [
  cors(),
  (c, next) => (c.req.path.startsWith('/private') ? bearer(c, next) : next()),
  async (c, next) => {
    const wish = c.req.query('do')
    if (wish === 'answer') return c.json({ from: 'plugin' }, 201)
    if (wish === 'throw') throw new Error('the plugin tripped')
    if (wish === 'nothing') return
    if (wish === 'read') c.req.raw.headers.set('x-read', (await c.req.json()).name)
    await next()
    if (wish === 'shout') c.res = new Response((await c.res.text()).toUpperCase() + '!', c.res)
    if (wish === 'swap') c.res = c.text('swapped')
  },
]`

let rouse: InProcessRouse

beforeAll(async () => {
  const files = {
    [EXAMPLE]: readFileSync(join(CHECKOUT, 'examples', EXAMPLE)),
    'plugin.mjs': PLUGIN,
    'a.txt': 'text',
    'private.txt': 'private',
    'echo.js': echoScript(),
    'live.js': greeter('live'),
    'cookies.php': `<?php setcookie('a', '1', 2000000000); setcookie('b', '2');`,
    'events.js': nodeScript(`res.on('close', () => console.log('left', req.url)).write('first')`),
  }
  const rules = [
    { match: '/old', redirect: '/a.txt' },
    { match: '/drop', abort: true },
  ]
  rouse = await serveInProcess(files, {
    config: { production: true, plugins: [EXAMPLE, 'plugin.mjs'], rules },
  })
})

test.for([
  ['/a.txt', 200],
  ['/echo', 200],
  ['/old', 302],
  ['/no%0Ane', 404],
  ['/plugin.mjs', 404],
])("the example and Hono's cors wrap %s, which gives %i", async ([path, status]) => {
  const headers = {
    'server-timing': expect.stringMatching(/^site;dur=\d+\.\d$/),
    'access-control-allow-origin': '*',
  }
  expect(await rouse.get(path)).toMatchObject({ status, headers })
})

test('a plugin may answer, or put another body in place of the answer', async () => {
  expect(await rouse.get('/old?do=answer')).toMatchObject({ status: 201, text: '{"from":"plugin"}' })
  expect((await rouse.get('/a.txt?do=shout')).text).toBe('TEXT!')
  expect((await rouse.get('/events?do=swap')).text).toBe('swapped')
  await rouse.log.waitFor('left /events?do=swap')
})

test('a body reaches the script whether or not a plugin read it, and so does a header that it set', async () => {
  const body = '{"name":"Ada"}'
  expect((await rouse.post('/echo', body)).json().body).toBe(body)
  expect((await rouse.post('/echo?do=read', body)).json()).toMatchObject({
    body,
    headers: { 'x-read': 'Ada' },
  })
})

test('a check on the path holds however the path or the host is written', async () => {
  for (const path of ['/private.txt', '//private.txt', '/x/..%2F%70rivate.txt'])
    expect((await rouse.get(path)).status, path).toBe(401)
  for (const [path, host] of [
    ['/private.txt', 'a/b?'],
    ['http://a#/private.txt', 'a'],
    ['http://a\\b/private.txt', 'a'],
  ])
    expect([400, 401], `${path} ${host}`).toContain((await rouse.get(path, { host })).status)
  expect((await rouse.get('/private.txt', { authorization: 'Bearer key' })).text).toBe('private')
})

test('HEAD, 304, cookies, streams, upgrades and abort all pass through', async () => {
  const { headers } = await rouse.request('/a.txt', { method: 'HEAD' })
  expect(headers['content-length']).toBe('4')
  expect((await rouse.get('/a.txt', { 'if-none-match': headers.etag })).status).toBe(304)
  expect((await rouse.get('/cookies.php')).headers['set-cookie']).toHaveLength(2)
  const events = await rouse.stream('/events?stream')
  await events.body.waitFor('first')
  events.abort()
  await rouse.log.waitFor('left /events?stream')
  expect(await (await rouse.webSocket('/live')).nextMessage()).toBe('live')
  await expect(rouse.get('/drop')).rejects.toThrow('socket hang up')
})

test('a plugin can catch the failure of a rule that edits the reply', async () => {
  const own = await serveInProcess(
    {
      'catch.mjs': `export default (c, next) => next().catch(() => c.text('caught'))`,
      'app.js': nodeScript(
        `res.writeHead(200, { 'content-type': 'text/plain', 'content-encoding': 'gzip' }).end('not gzip')`,
      ),
    },
    { config: { plugins: ['./catch.mjs'], rules: [{ replace: [{ find: 'a', with: 'b' }] }] } },
  )
  expect((await own.get('/app')).text).toBe('caught')
})

test('a method that a web Request cannot hold is refused', async () => {
  expect((await rouse.request('/echo', { method: 'TRACE' })).status).toBe(400)
})

test.for([
  ['throw', 'The plugin plugin.mjs failed: the plugin tripped'],
  ['nothing', 'The plugin plugin.mjs neither returned a response nor awaited next().'],
])('a plugin that does %s gives 500, and the log names it', async ([wish, message]) => {
  expect(await rouse.get(`/a.txt?do=${wish}`)).toMatchObject({
    status: 500,
    text: '500 Internal Server Error\n',
  })
  await rouse.log.waitFor(message)
})

test.for([
  ['export default {', 'Cannot load the plugin p.mjs'],
  ['export const a = 1', 'The plugin p.mjs must have Hono middleware'],
])('%j is refused at load', async ([source, message]) => {
  const site = makeSite({ 'p.mjs': source, 'rouse.yaml': 'plugins: p.mjs' })
  const refusal = { code: 2, stderr: expect.stringContaining(message) }
  expect(await runRouse(['--port', '0'], { cwd: site.root })).toMatchObject(refusal)
})
