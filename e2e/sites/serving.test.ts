import { beforeAll, describe, expect, test } from 'vitest'
import { echoScript, type Rouse, serve, until } from '../harness/index.js'

const SHOP = { host: 'shop.localhost' }

describe('a folder of sites', () => {
  let rouse: Rouse
  beforeAll(async () => {
    rouse = await serve(
      {
        'shop/index.html': 'shop',
        'shop/shop/index.html': 'a folder with the name of its site',
        'shop/admin/index.html': 'admin',
        'shop/rouse.yaml': [
          'port: 1',
          'maxBody: 1KB',
          'env: { OWN: shop }',
          'rules: [{ match: /old, redirect: /new }, { match: /drop, abort: true }]',
        ].join('\n'),
        'shop/.env': 'FROM_DOTENV=yes',
        'shop/report.js': echoScript(),
        'example.com/public/index.html': 'example',
        'example.com/rouse.yaml': 'root: public',
        'broken/rouse.yaml': 'spaa: true',
        'broken/index.html': 'mended',
        'Twin/index.html': '',
        'twin!/index.html': '',
        'loose.txt': 'not in a site',
      },
      { args: ['--sites'], config: { prewarm: false, env: { SHARED: 'front', OWN: 'front' } } },
    )
  })

  test('serves each folder at its host and subdomains, with its own config', async () => {
    expect((await rouse.get('/', SHOP)).text).toBe('shop')
    expect((await rouse.get('/', { host: 'www.SHOP.localhost:1234' })).text).toBe('shop')
    expect((await rouse.get('/', { host: 'admin.shop.localhost' })).text).toBe('admin')
    expect((await rouse.get('/old', SHOP)).headers.location).toBe('/new')
    expect((await rouse.post('/report', 'x'.repeat(2000), SHOP)).status).toBe(413)
    await expect(rouse.get('/drop', SHOP)).rejects.toThrow('socket hang up')
    for (const host of ['example.com', 'www.example.com', 'example.com.localhost'])
      expect((await rouse.get('/', { host })).text).toBe('example')
  })

  test('serves no file at a host that is no site', async () => {
    for (const path of ['/loose.txt', '/shop/index.html']) expect((await rouse.get(path)).status).toBe(404)
    expect((await rouse.get('/x', { host: 'shpo.localhost' })).text).toContain('shop.localhost')
    expect((await rouse.get('/', { host: 'elsewhere.test' })).status).toBe(403)
  })

  test("gives a script the client's address, its site's URL and both configs' variables", async () => {
    const forged = Buffer.from(JSON.stringify({ address: '192.0.2.1' })).toString('base64')
    const sent = { ...SHOP, 'rouse-peer': forged, 'x-forwarded-for': '192.0.2.2' }
    const { headers, env } = (await rouse.get('/report', sent)).json()
    expect(headers).toMatchObject({ host: 'shop.localhost', 'x-forwarded-proto': 'http' })
    expect(headers['x-forwarded-for']).toMatch(/^(?:127\.0\.0\.1|::1)$/)
    expect(headers).not.toHaveProperty('rouse-peer')
    const url = `http://shop.localhost:${rouse.port}`
    expect(env).toMatchObject({ ROUSE_URL: url, SHARED: 'front', OWN: 'shop', FROM_DOTENV: 'yes' })
    expect(env).not.toHaveProperty('ROUSE_SITE_HANDOVER')
  })

  test("keeps a site's dashboard to the developer, and its guards in force", async () => {
    expect((await rouse.get('/_rouse/', SHOP)).status).toBe(200)
    const tunnelled = { ...SHOP, 'x-forwarded-for': '192.0.2.1', connection: 'x-forwarded-for' }
    expect((await rouse.get('/_rouse/', tunnelled)).status).toBe(404)
    const foreign = { ...SHOP, 'sec-fetch-site': 'cross-site', origin: 'https://elsewhere.test' }
    expect((await rouse.post('/report', '', foreign)).status).toBe(403)
    // These paths are the control API when the front server itself asks for them.
    for (const path of ['/status', '/processes']) expect((await rouse.get(path, SHOP)).status).toBe(404)
  })

  test('names the mistake in a broken config, and serves the site once it is corrected', async () => {
    const reply = await rouse.get('/', { host: 'broken.localhost' })
    expect(reply.status).toBe(502)
    expect(reply.text).toContain('broken cannot start: rouse.yaml:1: spaa is not a setting.')
    rouse.site.write('broken/rouse.yaml', 'spa: true')
    expect((await rouse.get('/', { host: 'broken.localhost' })).text).toBe('mended')
  })

  test('names both folders that have one host', async () => {
    const reply = await rouse.get('/', { host: 'twin.localhost' })
    expect(reply.status).toBe(502)
    expect(reply.text).toContain(`${rouse.site.path('Twin')} and ${rouse.site.path('twin!')}`)
  })

  test('serves a new folder at once, and stops its site when it goes', { tags: ['long'] }, async () => {
    const host = { host: 'new.localhost' }
    expect((await rouse.get('/', host)).status).toBe(404)
    rouse.site.write('new/index.html', 'first')
    expect((await rouse.get('/', host)).text).toBe('first')
    rouse.site.remove('new')
    await until(() => /stop +new .*no longer a site/.test(rouse.log.text))
    expect((await rouse.get('/', host)).status).toBe(404)
  })
})

test('in production, a subdomain of a public host never selects a folder', async () => {
  const files = { 'example.com/index.html': 'site', 'example.com/www/index.html': 'folder' }
  const rouse = await serve(files, { args: ['--sites', '--production'] })
  expect((await rouse.get('/', { host: 'www.example.com' })).text).toBe('site')
})
