import { beforeAll, describe, expect, test } from 'vitest'
import { app, VISIT } from '../dev/projects.js'
import { makeSite, type Rouse, serve, startRouse } from '../harness/index.js'

const API = '/_rouse/api/projects'
const SITES = { args: ['--sites'], config: { prewarm: false } }
const LINK = { ...VISIT, 'sec-fetch-site': 'cross-site', referer: 'https://news.example/' }

const rowOf = async (rouse: Rouse, name: string) =>
  (await rouse.get(API)).json().find((row) => row.name === name)
const act = async (rouse: Rouse, action: string, name: string) =>
  rouse.post(`${API}/${action}?${new URLSearchParams({ id: (await rowOf(rouse, name)).id })}`, '')

describe('the list', () => {
  let rouse: Rouse
  beforeAll(async () => {
    const sites = ['./*', { port: 1, host: 'manual' }]
    const files = {
      ...app('shop'),
      'typo/rouse.yaml': 'spaa: true',
      'bare/package.json': '{}',
      'bare/rouse.yaml': 'apps: { .: { command: [no-such-server] } }',
    }
    rouse = await serve(files, { config: { sites, prewarm: false } })
  })

  test('names every site to the developer alone, and wakes none', async () => {
    expect((await rouse.get('/', VISIT)).text).toContain('front-page.js')
    expect((await rouse.get(API)).json()).toMatchObject([
      { name: 'bare', kind: 'Node.js' },
      { name: 'manual', kind: 'Port 1', state: 'external', canStart: false },
      { name: 'shop', host: 'shop.localhost', state: 'asleep', canStart: true },
      { name: 'typo' },
    ])
    for (const path of ['/', API])
      expect((await rouse.get(path, { ...VISIT, 'x-forwarded-for': '192.0.2.1' })).status).toBe(404)
    expect((await rouse.get(API, { origin: 'http://shop.localhost' })).status).toBe(403)
    expect(rouse.children()).toEqual([])
  })

  test('starts a site with its app, and keeps its output after a stop', { tags: ['long'] }, async () => {
    await act(rouse, 'start', 'shop')
    expect(rouse.site.read('shop/requests.log')).toBe('HEAD /\n')
    const { id, ...row } = await rowOf(rouse, 'shop')
    expect(row).toMatchObject({ state: 'awake', memory: expect.any(Number) })
    await act(rouse, 'stop', 'shop')
    expect((await rowOf(rouse, 'shop')).state).toBe('asleep')
    expect((await rouse.get(`${API}/logs?${new URLSearchParams({ id })}`)).text).toContain('warming')
  })

  test("shows a site's error, and that of its app, even once it sleeps", { tags: ['long'] }, async () => {
    await act(rouse, 'start', 'typo')
    expect(await rowOf(rouse, 'typo')).toMatchObject({
      state: 'failed',
      error: expect.stringContaining('spaa'),
    })
    await act(rouse, 'start', 'bare')
    await act(rouse, 'stop', 'bare')
    expect((await rowOf(rouse, 'bare')).error).toContain('needs no-such-server')
  })
})

test('the apps of a site are listed once it has been awake', { tags: ['long'] }, async () => {
  const rouse = await serve({ ...app('mono/web'), ...app('mono/api') }, SITES)
  await act(rouse, 'start', 'mono')
  await act(rouse, 'stop', 'mono')
  await act(rouse, 'start', 'mono/web')
  expect((await rouse.get(API)).json()).toMatchObject([
    { name: 'mono', state: 'awake' },
    { name: 'mono/api', host: 'api.mono.localhost', state: 'asleep' },
    { name: 'mono/web', host: 'web.mono.localhost', state: 'awake' },
  ])
  await act(rouse, 'stop', 'mono/web')
  expect((await rowOf(rouse, 'mono/web')).state).toBe('asleep')
})

describe('a project that was never opened', () => {
  const host = 'shop.localhost'
  let rouse: Rouse
  beforeAll(async () => {
    rouse = await serve({ 'shop/index.html': 'shop' }, SITES)
  })

  test.each([
    ['a link', LINK],
    ['a link with no referrer', { ...VISIT, 'sec-fetch-site': 'cross-site' }],
    ['a browser that does not say where it comes from', { accept: 'text/html', 'user-agent': 'Mozilla/5.0' }],
  ])('asks after %s', async (_, headers) => {
    const reply = await rouse.get('/<b>', { ...headers, host })
    expect([reply.status, reply.text]).toEqual([403, expect.stringContaining('<button>Start shop</button>')])
    expect(reply.text).not.toContain('/<b>')
    expect(reply.headers['content-security-policy']).toContain("frame-ancestors 'none'")
    expect(rouse.children()).toEqual([])
  })

  test.each([
    ['an image', 'get', '/x.png', { 'sec-fetch-site': 'cross-site' }],
    [
      'a WebSocket',
      'get',
      '/',
      { origin: 'https://news.example', connection: 'upgrade', upgrade: 'websocket' },
    ],
    ['a form', 'post', '/', { ...LINK, origin: 'https://news.example' }],
    ['a copy of the button', 'post', '/_rouse/open?to=/', { ...LINK, origin: 'https://news.example' }],
    ['a copy of the button in a sandbox', 'post', '/_rouse/open?to=/', { origin: 'null' }],
    ['the button with no origin', 'post', '/_rouse/open?to=/', {}],
    ["a link to the button's URL", 'get', '/_rouse/open?to=/', LINK],
  ])('refuses %s', async (_, method, path, headers) => {
    const all = { ...headers, host }
    expect((await (method === 'get' ? rouse.get(path, all) : rouse.post(path, '', all))).status).toBe(403)
    expect((await rouse.get('/', { ...LINK, host })).status).toBe(403)
    expect(rouse.children()).toEqual([])
  })

  test('is opened by the button, which leads only to its own host', async () => {
    const origin = `http://${host}`
    const press = async (to: string) =>
      (await rouse.post(`/_rouse/open?${new URLSearchParams({ to })}`, '', { host, origin })).headers.location
    expect(await press('/cart?a=1&b')).toBe(`${origin}/cart?a=1&b`)
    for (const to of ['@news.example', '.news.example/', '/\r\nx: y'])
      expect(await press(to)).toBe(`${origin}/`)
    expect((await rouse.get('/', { ...LINK, accept: '*/*', host })).text).toBe('shop')
  })
})

test('the record of opened projects is bounded, and outlives the server', { tags: ['long'] }, async () => {
  const older = Array.from({ length: 5000 }, (_, i) => `/gone/${i}`)
  const data = makeSite({ 'rouse/opened-sites.json': JSON.stringify(older) })
  const options = { args: ['--sites'], env: { XDG_DATA_HOME: data.root } }
  const first = await serve({ 'a/index.html': 'a', 'b/index.html': 'b' }, options)
  const fromList = { ...LINK, accept: '*/*', host: 'a.localhost', referer: 'http://localhost/' }
  expect((await first.get('/', fromList)).text).toBe('a')
  await first.stop()
  expect(JSON.parse(data.read('rouse/opened-sites.json'))).toEqual([...older.slice(1), first.site.path('a')])

  const second = await startRouse(first.site, options)
  const follow = async (host: string) => (await second.get('/', { ...LINK, accept: '*/*', host })).status
  expect([await follow('a.localhost'), await follow('b.localhost')]).toEqual([200, 403])
})

test('a record that can be neither read nor written costs only a warning', { tags: ['long'] }, async () => {
  const data = makeSite({ rouse: 'not a folder' })
  const rouse = await serve({ 'a/index.html': 'a' }, { args: ['--sites'], env: { XDG_DATA_HOME: data.root } })
  expect((await rouse.get('/', { host: 'a.localhost' })).text).toBe('a')
  await rouse.log.waitFor('cannot record that you have opened a')
})

test('in production there is no list and no question', { tags: ['long'] }, async () => {
  const rouse = await serve({ 'a/index.html': 'a' }, { args: ['--sites', '--production'] })
  expect((await rouse.get('/', VISIT)).status).toBe(404)
  expect((await rouse.get('/', { ...LINK, host: 'a.localhost' })).text).toBe('a')
})

test("only the developer's page GET gets the waiting page, and the app is asked once", {
  tags: ['long'],
}, async () => {
  const rouse = await serve(app('shop', 'go'), SITES)
  const visit = { ...VISIT, host: 'shop.localhost' }
  const others = [
    rouse.get('/curl', { host: visit.host }),
    rouse.get('/fetch', { ...visit, 'sec-fetch-dest': 'empty' }),
    rouse.get('/tunnel', { ...visit, 'x-forwarded-for': '192.0.2.1' }),
    rouse.post('/form', 'x', visit),
  ]
  await rouse.log.waitFor('warming')
  const page = await rouse.stream('/once', { headers: visit })
  expect(page.status).toBe(503)
  await page.body.waitFor('warming &#60;b&#62;up')
  rouse.site.write('shop/go')
  for (const { status } of await Promise.all(others)) expect(status).toBe(200)

  const cookie = await page.body.waitFor(/rouse-reply-[\w-]+=1/)
  const claimed = await rouse.get('/once', { ...visit, cookie })
  expect([claimed.text, claimed.headers['set-cookie']]).toEqual([
    expect.stringContaining('pid'),
    [expect.stringContaining('Max-Age=0')],
  ])
  expect(rouse.site.read('shop/requests.log').match(/\/once/g)).toHaveLength(1)
})
