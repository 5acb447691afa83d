import { readFileSync } from 'node:fs'
import { beforeAll, expect, it } from 'vitest'
import { CookieJar, cleanUp, type Rouse, Site, startRouse } from '../harness/index.js'
import { startMariaDb } from './support/mariadb.js'
import { ADMIN, copyWordPress } from './support/wordpress.js'

// One site goes through these steps in order, as its owner would take it.
let rouse: Rouse
let restHeaders: Record<string, string>
const jar = new CookieJar()

beforeAll(async () => {
  const db = await startMariaDb()
  cleanUp(db.stop)
  const wordpress = await copyWordPress(db)
  cleanUp(wordpress.remove)
  const site = new Site(wordpress.root)
  // WordPress requests its own pages while it installs, which a single worker must survive.
  site.configure({ php: { maxWorkers: 1 } })
  rouse = await startRouse(site)
})

function fieldOf(page: string, name: string) {
  return page.match(new RegExp(`name=["']${name}["'][^>]* value=["']([^"']*)`))?.[1] as string
}

it('installs, and finds by itself that pretty permalinks work', async () => {
  expect((await rouse.get('/')).headers.location).toBe(`${rouse.url}/wp-admin/install.php`)
  const { text } = await rouse.submit('/wp-admin/install.php?step=2', {
    weblog_title: 'Tea & notes',
    user_name: ADMIN.user,
    admin_password: ADMIN.password,
    admin_password2: ADMIN.password,
    admin_email: ADMIN.email,
  })
  expect(text).toContain('Success!')
  expect((await rouse.get('/')).text).toContain('<title>Tea &amp; notes')
  expect((await rouse.get('/?p=1')).headers.location).toMatch(/:\d+\/\d{4}\/\d\d\/\d\d\/hello-world\/$/)
})

it('logs in', async () => {
  expect((await rouse.get('/wp-admin/')).headers.location).toContain('/wp-login.php')
  jar.keep(await rouse.get('/wp-login.php'))
  const reply = await rouse.submit('/wp-login.php', { log: ADMIN.user, pwd: ADMIN.password }, jar.headers)
  expect(jar.keep(reply)).toMatchObject({ status: 302, headers: { location: `${rouse.url}/wp-admin/` } })
  expect((await rouse.get('/wp-admin/', jar.headers)).text).toContain('<h1>Dashboard</h1>')
  const nonce = await rouse.get('/wp-admin/admin-ajax.php?action=rest-nonce', jar.headers)
  restHeaders = { ...jar.headers, 'x-wp-nonce': nonce.text, 'content-type': 'application/json' }
})

it('takes a permalink structure with no index.php in it', async () => {
  const path = '/wp-admin/options-permalink.php'
  const _wpnonce = fieldOf((await rouse.get(path, jar.headers)).text, '_wpnonce')
  await rouse.submit(
    path,
    { _wpnonce, selection: '/%postname%/', permalink_structure: '/%postname%/' },
    jar.headers,
  )
  const { text } = await rouse.get(path, jar.headers)
  expect(fieldOf(text, 'permalink_structure')).toBe('/%postname%/')
  expect(text.match(/\/index\.php\/%.*/g)).toBeNull()
})

it('publishes a post through the REST API, and serves it at its permalink', async () => {
  const post = JSON.stringify({
    title: 'Green tea',
    slug: '緑茶',
    content: 'Steep it briefly.',
    status: 'publish',
  })
  expect(
    (await rouse.post('/wp-json/wp/v2/posts', post, { 'content-type': 'application/json' })).status,
  ).toBe(401)
  const created = await rouse.post('/wp-json/wp/v2/posts', post, restHeaders)
  expect(created.status).toBe(201)
  const path = `/${encodeURIComponent('緑茶').toLowerCase()}/`
  expect(created.json().link).toBe(rouse.url + path)
  expect((await rouse.get(path)).text).toContain('Steep it briefly.')

  const removal = { method: 'DELETE', headers: restHeaders }
  expect((await rouse.request(`/wp-json/wp/v2/posts/${created.json().id}`, removal)).status).toBe(200)
  expect((await rouse.get(path)).status).toBe(404)
})

it("takes a media upload over php.ini's limits, and serves it", async () => {
  const picture = Buffer.concat([
    readFileSync(rouse.site.path('wp-admin/images/w-logo-blue.png')),
    Buffer.alloc(9 << 20),
  ])
  const body = new FormData()
  body.set('_wpnonce', fieldOf((await rouse.get('/wp-admin/media-new.php', jar.headers)).text, '_wpnonce'))
  body.set('async-upload', new Blob([picture]), 'logo.png')
  const upload = await fetch(`${rouse.url}/wp-admin/async-upload.php`, {
    method: 'POST',
    body,
    headers: jar.headers,
  })
  const id = await upload.text()
  expect(id).toMatch(/^\d+$/)

  const served = await rouse.get(
    new URL((await rouse.get(`/wp-json/wp/v2/media/${id}`)).json().source_url).pathname,
  )
  expect(served.headers['content-type']).toBe('image/png')
  expect(served.bytes.equals(picture)).toBe(true)
})

it("passes WordPress's own checks of loopback requests and the Authorization header", async () => {
  const check = async (name: string, headers = {}) =>
    (await rouse.get(`/wp-json/wp-site-health/v1/tests/${name}`, { ...restHeaders, ...headers })).json()
  expect(await check('loopback-requests')).toMatchObject({ status: 'good' })
  const authorization = `Basic ${btoa('user:pwd')}`
  expect(await check('authorization-header', { authorization })).toMatchObject({ status: 'good' })
})

it('keeps its password to itself', async () => {
  expect((await rouse.get('/wp-config.php')).text).not.toContain('DB_PASSWORD')
})
