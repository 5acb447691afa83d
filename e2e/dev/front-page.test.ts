import { beforeAll, expect, test } from 'vitest'
import { type Rouse, serve, serveInProcess } from '../harness/index.js'
import { atTerminal } from '../tls/terminal.js'
import { PROJECTS, VISIT } from './projects.js'

const API = '/_rouse/api/projects'
const SCRIPT = 'front-page.js'

let rouse: Rouse
beforeAll(async () => {
  rouse = await serve(PROJECTS, { config: { allowHosts: ['shop.test'], allowOrigins: ['*'] } })
})

const rowOf = async (name: string) => (await rouse.get(API)).json().find((row) => row.name === name)

test('the 404 of a folder of projects lists them, and starts nothing', async () => {
  const { status, text, headers } = await rouse.get('/', VISIT)
  expect(status).toBe(404)
  expect(text).toContain(SCRIPT)
  expect(text).toContain('The site has no index.')
  expect(text).toContain('href="/photos/"')
  expect(headers['content-security-policy']).toContain("frame-ancestors 'none'")
  expect((await rouse.get(API)).json()).toMatchObject([
    { name: '<i>old notes', kind: 'Static', path: '/%3Ci%3Eold%20notes/', state: 'ready', canStart: false },
    { name: 'blog', host: 'blog.localhost', state: 'ready' },
    { name: 'broken', state: 'asleep' },
    { name: 'shop', kind: 'Procfile', host: 'shop.localhost', state: 'asleep', canStart: true },
  ])
  expect(rouse.children()).toEqual([])
})

test('an app is started and stopped, and its output is kept', async () => {
  await rouse.post(`${API}/start?id=shop`, '')
  expect(await rowOf('shop')).toMatchObject({ state: 'awake', memory: expect.any(Number) })
  await rouse.post(`${API}/stop?id=shop`, '')
  expect(await rowOf('shop')).toMatchObject({ state: 'asleep' })
  expect((await rouse.get(`${API}/logs?id=shop`)).text).toContain('warming')
  expect((await rouse.get(`${API}/logs?id=blog`)).json()).toEqual([])
})

test('a failed start is shown in its row, and only an app can be started', async () => {
  expect((await rouse.post(`${API}/start?id=broken`, '')).json().cause).toContain('code 3')
  expect(await rowOf('broken')).toMatchObject({
    state: 'failed',
    error: expect.stringContaining('no database'),
  })
  for (const id of ['blog', '..', ''])
    expect((await rouse.post(`${API}/start?id=${id}`, '')).status).toBe(404)
})

test.each([
  ['a forwarded request', { 'x-forwarded-for': '127.0.0.1' }, 404],
  ['a host that only the site allows', { host: 'shop.test' }, 403],
  ['another origin on this machine', { origin: 'http://localhost:1' }, 403],
  ['a tag on a foreign site', { 'sec-fetch-site': 'cross-site' }, 403],
])('%s can neither read the list nor start anything', async (_, headers, status) => {
  expect((await rouse.get(API, headers)).status).toBe(status)
  expect((await rouse.post(`${API}/start?id=shop`, '', headers)).status).toBe(status)
  expect(await rowOf('shop')).toMatchObject({ state: 'asleep' })
})

test.each([
  ['curl', '/', {}],
  ['a visitor', '/', { ...VISIT, 'x-forwarded-for': '127.0.0.1' }],
  ['another host', '/', { ...VISIT, host: 'shop.test' }],
  ['a folder below the root', '/', { ...VISIT, host: 'photos.localhost' }],
  ['a missing page', '/nothing', VISIT],
])('%s gets the usual 404', async (_, path, headers) => {
  const { status, text } = await rouse.get(path, headers)
  expect([status, text.includes(SCRIPT)]).toEqual([404, false])
})

test.each([
  ['in production', PROJECTS, { production: true }],
  ['with its own 404 page', { ...PROJECTS, '404.html': 'Gone' }, {}],
  ['with no projects', { 'photos/cat.txt': '' }, {}],
])('a root %s has no front page', async (_, files, config) => {
  const { status, text } = await (await serveInProcess(files, { config })).get('/', VISIT)
  expect([status, text.includes(SCRIPT)]).toEqual([404, false])
})

test('with --sites, the banner names the sites', async () => {
  const { screen } = atTerminal([rouse.site.root, '--port', '0', '--sites'], { NO_COLOR: '1' })
  expect(await screen.waitFor(/Sites .*(?=\r)/)).toMatch(/^Sites +blog, broken, .*photos, shop$/)
})

test('the banner names the projects', async () => {
  const { screen } = atTerminal([rouse.site.root, '--port', '0'], { NO_COLOR: '1' })
  expect(await screen.waitFor(/Projects .*(?=\r)/)).toBe('Projects   <i>old notes, blog, broken, shop')
})
