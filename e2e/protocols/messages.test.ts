import { randomBytes } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { echoScript, nodeScript, readReply, serve, serveInProcess } from '../harness/index.js'

function valuesOf(rawHeaders: string[], name: string) {
  return rawHeaders.filter((_, i) => i % 2 === 1 && rawHeaders[i - 1].toLowerCase() === name)
}

describe('a script sees', () => {
  test('the method, raw path, query, Host and body as they were sent', async () => {
    const rouse = await serveInProcess({ 'echo.js': echoScript() })
    const url = '/echo/a%2Fb/%7euser?q=a+b&q=%26&empty'
    for (const method of ['POST', 'PUT', 'PATCH', 'PROPFIND']) {
      const reply = await rouse.request(url, { method, body: 'héllo', headers: { host: 'localhost:1234' } })
      expect(reply.json()).toMatchObject({ method, url, body: 'héllo', headers: { host: 'localhost:1234' } })
    }
  })

  test('repeated headers, and no hop-by-hop ones', async () => {
    const rouse = await serveInProcess({ 'echo.js': echoScript() })
    const hopByHop = { 'x-hop': '1', 'keep-alive': 'timeout=9', 'proxy-connection': 'close', te: 'gzip' }
    const reply = await rouse.get('/echo', { 'x-tag': ['a', 'b'], connection: 'close, x-hop', ...hopByHop })
    const { headers, rawHeaders } = reply.json()
    expect(valuesOf(rawHeaders, 'x-tag')).toEqual(['a', 'b'])
    for (const name of Object.keys(hopByHop)) expect(headers).not.toHaveProperty(name)
  })

  test("Rouse's forwarding headers in place of the client's", async () => {
    const rouse = await serveInProcess({ 'echo.js': echoScript() })
    const expected = {
      'x-forwarded-for': expect.stringMatching(/^(127\.0\.0\.1|::1)$/),
      'x-forwarded-proto': 'http',
      'x-forwarded-host': new URL(rouse.url).host,
      'x-script-name': '/echo',
      'x-subpath': '/rest',
    }
    const claimed = Object.fromEntries(Object.keys(expected).map((name) => [name, 'claimed']))
    expect((await rouse.get('/echo/rest', claimed)).json().headers).toMatchObject(expected)
  })

  test('a body that waited for 100 Continue', async () => {
    const rouse = await serveInProcess({ 'echo.js': echoScript() })
    const headers = { expect: '100-continue', 'content-length': 7 }
    const request = rouse.begin('/echo', { method: 'POST', headers })
    request.once('continue', () => request.end('payload'))
    expect((await readReply(request)).json().body).toBe('payload')
  })
})

describe('the client gets', () => {
  test('the status and repeated headers', async () => {
    const cookies = ['a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT', 'b=2']
    const headers = JSON.stringify({ 'set-cookie': cookies, 'x-tag': ['a', 'b'] })
    const rouse = await serveInProcess({
      'tea.js': nodeScript(`res.writeHead(418, ${headers}).end('teapot')`),
    })
    const reply = await rouse.get('/tea')
    expect(reply).toMatchObject({ status: 418, text: 'teapot', headers: { 'set-cookie': cookies } })
    expect(valuesOf(reply.rawHeaders, 'x-tag')).toEqual(['a', 'b'])
  })

  test('a redirect, not what it points to', async () => {
    const rouse = await serveInProcess({
      'old.js': nodeScript(`res.writeHead(302, { location: '/new' }).end()`),
    })
    expect(await rouse.get('/old')).toMatchObject({ status: 302, headers: { location: '/new' } })
  })

  test('gzip as the same bytes', async () => {
    const packed = gzipSync('hello '.repeat(100))
    const script = nodeScript(
      `res.writeHead(200, { 'content-encoding': 'gzip' }).end(fs.readFileSync('packed'))`,
    )
    const rouse = await serveInProcess({ 'zip.js': script, packed })
    const { bytes, headers } = await rouse.get('/zip', { 'accept-encoding': 'gzip' })
    expect([bytes, headers['content-encoding']]).toEqual([packed, 'gzip'])
  })

  test('8 MiB of binary back unchanged', { tags: ['long'] }, async () => {
    const rouse = await serve({ 'mirror.js': nodeScript('res.end(await readBody(req))') })
    const body = randomBytes(8 * 2 ** 20)
    expect((await rouse.post('/mirror', body)).bytes.equals(body)).toBe(true)
  })

  test.each([
    ['HEAD', 200],
    ['GET', 204],
    ['GET', 304],
  ])('no body for %s with %i, on a connection that stays usable', async (method, status) => {
    const script = nodeScript(
      `res.writeHead(${status}, { etag: '"v1"', 'x-method': req.method }).end('body')`,
    )
    const rouse = await serveInProcess({ 'empty.js': script, 'next.txt': 'next reply' })
    const { socket, received } = await rouse.connect()
    socket.write(`${method} /empty HTTP/1.1\r\nHost: localhost\r\n\r\n`)
    await received.waitFor('\r\n\r\n')
    socket.write('GET /next.txt HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n')
    const [first, second, body] = (await received.waitForClose()).split('\r\n\r\n')
    expect(first).toMatch(new RegExp(`^HTTP/1.1 ${status} .*etag: "v1".*x-method: ${method}`, 'is'))
    expect(second).toMatch(/^HTTP\/1.1 200 /)
    expect(body).toBe('next reply')
  })

  test('the length of the body in answer to HEAD', async () => {
    const rouse = await serveInProcess({
      'a.js': nodeScript(`res.writeHead(200, { 'content-length': 4 }).end('body')`),
    })
    expect((await rouse.request('/a', { method: 'HEAD' })).headers['content-length']).toBe('4')
  })
})
