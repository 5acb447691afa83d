import { once } from 'node:events'
import { createServer } from 'node:http'
import { beforeAll, describe, expect, test } from 'vitest'
import { Client, cleanUp, echoScript, nodeScript, serve, serveInProcess } from '../harness/index.js'
import { greeter } from '../rules/support.js'
import { connectHttp2, serveHttps } from '../tls/support.js'

const SHOP = { host: 'shop.localhost' }

describe('through a front server with HTTPS', () => {
  let served: Awaited<ReturnType<typeof serveHttps>>
  let plain: Client
  beforeAll(async () => {
    const files = {
      'shop/echo.js': echoScript(),
      'shop/greet.js': greeter('hello'),
      'shop/events.js': nodeScript(`res.write('first '); await fileAppears('go'); res.end('second')`),
      'shop/facts.php': `<?php echo json_encode($_SERVER);`,
      'shop/rouse.yaml': 'rules: [{ match: /echo, earlyHints: "</a.css>; rel=preload" }]',
    }
    served = await serveHttps(files, { sites: true, prewarm: false, httpPort: 0 })
    plain = new Client(`http://localhost:${await served.rouse.log.waitFor(/\d+(?= serves the sites)/)}`)
  })

  test("PHP sees the client's connection, over HTTP/2 and on httpPort", async () => {
    const { ask, session } = await connectHttp2(served.rouse, served.ca)
    const { port } = served.rouse
    expect(JSON.parse((await ask('/facts', { ':authority': `shop.localhost:${port}` })).text)).toMatchObject({
      HTTPS: 'on',
      HTTP_HOST: `shop.localhost:${port}`,
      SERVER_PORT: String(port),
      REMOTE_ADDR: session.socket.localAddress,
      REMOTE_PORT: String(session.socket.localPort),
      ROUSE_URL: `https://shop.localhost:${port}`,
    })
    expect((await plain.get('/facts', SHOP)).json()).toMatchObject({ REQUEST_SCHEME: 'http' })
  })

  test('early hints reach the client', async () => {
    const { session } = await connectHttp2(served.rouse, served.ca)
    const [hints] = await once(
      session.request({ ':path': '/echo', ':authority': SHOP.host }).resume(),
      'headers',
    )
    expect(hints).toMatchObject({ ':status': 103, link: '</a.css>; rel=preload' })
  })

  test('a WebSocket connects', async () => {
    const { nextMessage } = await served.rouse.webSocket('/greet', { headers: SHOP, ca: served.ca })
    expect(await nextMessage()).toBe('hello')
  })

  test('a stream arrives as it is written, and an upload arrives whole', async () => {
    const { body } = await plain.stream('/events', { headers: SHOP })
    await body.waitFor('first')
    served.rouse.site.write('shop/go')
    await body.waitFor('first second')
    const upload = 'x'.repeat(1024 * 1024)
    const reply = await plain.post('/echo', upload, { ...SHOP, 'transfer-encoding': 'chunked' })
    expect(reply.json().body).toBe(upload)
  })
})

test("a site takes the client's address from a proxy that the front server trusts", {
  tags: ['long'],
}, async () => {
  const config = { sites: true, siteSuffix: '.test', trustedProxies: ['127.0.0.1', '::1'] }
  const rouse = await serve({ 'shop/client.php': `<?php echo $_SERVER['REMOTE_ADDR'];` }, { config })
  const reply = await rouse.get('/client', { host: 'www.shop.test', 'x-forwarded-for': '192.0.2.7' })
  expect(reply.text).toBe('192.0.2.7')
})

test('an entry passes requests to a port, behind the guards', async () => {
  const server = createServer(({ url, headers }, response) => response.end(`${headers.host} ${url}`))
  cleanUp(() => server.close())
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  const rouse = await serveInProcess({}, { config: { sites: [{ port, host: 'api' }] } })
  const host = 'api.localhost'
  expect((await rouse.get('/a?b', { host })).text).toBe('api.localhost /a?b')
  const foreign = { host, 'sec-fetch-site': 'cross-site', origin: 'https://elsewhere.test' }
  expect((await rouse.post('/', '', foreign)).status).toBe(403)

  await once(server.close(), 'close')
  const reply = await rouse.get('/', { host })
  expect(reply.status).toBe(502)
  expect(reply.text).toContain(`Start your server on port ${port}`)
})
