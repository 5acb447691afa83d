import net from 'node:net'
import { expect, test } from 'vitest'
import { serve, serveInProcess } from '../../harness/index.js'
import { serveHttps } from '../../tls/support.js'
import { deadAddress, fullAddress, listen } from './backends.js'
import { END, responder } from './responder.js'

const sendingTo = (fastcgi: object) => serveInProcess({}, { config: { rules: [{ fastcgi }] } })

test('env adds variables and replaces ours, with placeholders filled', async () => {
  const { to } = await responder({ stderr: 'a warning\n' })
  const env = { TENANT: '{re.1}', AGENT: '{header.X-Agent}', SERVER_NAME: 'café' }
  const rules = [{ match: { regex: '^/(\\w+)/' }, fastcgi: { to, env, root: '/srv/app' } }]
  const rouse = await serveInProcess({}, { config: { rules } })
  const variables = (await rouse.post('/acme/a.php?b=1', 'sent', { 'x-agent': '{host}' })).json()
  expect(variables).toMatchObject({
    TENANT: 'acme',
    AGENT: '{host}',
    SERVER_NAME: 'café',
    DOCUMENT_ROOT: '/srv/app',
    SCRIPT_NAME: '/acme/a.php',
    REQUEST_URI: '/acme/a.php?b=1',
    QUERY_STRING: 'b=1',
    CONTENT_LENGTH: '4',
    body: 'sent',
  })
  expect(Object.keys(variables).filter((name) => /^(?:HTTPS|SSL_)/.test(name))).toEqual([])
  await rouse.log.waitFor(/acme\/a\.php.*a warning/)
})

test('over TLS the responder is told the protocol and the cipher', async () => {
  const { rouse, ca } = await serveHttps({}, { rules: [{ fastcgi: (await responder()).to }] })
  const cipher = 'ECDHE-RSA-AES128-GCM-SHA256'
  const reply = await rouse.request('/', { ca, maxVersion: 'TLSv1.2', ciphers: cipher })
  expect(reply.json()).toMatchObject({ HTTPS: 'on', SSL_PROTOCOL: 'TLSv1.2', SSL_CIPHER: cipher })
})

test('a POST passes over responders that are down, full or overloaded', { tags: ['long'] }, async () => {
  const [overloaded, sound] = await Promise.all([responder({ endStatus: END.overloaded }), responder()])
  const to = [deadAddress(), await fullAddress(), overloaded.to, sound.to]
  const rouse = await sendingTo({ to, connectTimeout: '1s' })
  expect((await rouse.post('/', 'order')).json().body).toBe('order')
  expect([overloaded.seen.length, sound.seen.length]).toEqual([1, 1])
})

test('a POST that a responder may have run goes to no other', async () => {
  const dropping = await listen(net.createServer((socket) => socket.once('data', () => socket.end())))
  const sound = await responder()
  const rouse = await sendingTo([dropping.to, sound.to])
  expect((await rouse.post('/', 'order')).status).toBe(502)
  expect(sound.seen).toEqual([])
})

test('each way for a responder to fail has its status and its cause', { tags: ['long'] }, async () => {
  const deaf = await listen(net.createServer({ pauseOnConnect: true }))
  const http = await listen(
    net.createServer((socket) => socket.resume().end('HTTP/1.1 400 Bad Request\r\n\r\n')),
  )
  const cases = [
    [{ to: (await responder({ endStatus: END.overloaded })).to }, 503, 'is overloaded'],
    [{ to: (await responder({ endStatus: END.unknownRole })).to }, 502, 'responder role'],
    [{ to: http.to }, 502, 'not FastCGI'],
    [{ to: deaf.to, readTimeout: '100ms' }, 504, 'sent nothing for 100ms'],
  ] as const
  const rules = [
    ...cases.map(([fastcgi], i) => ({ match: `/${i}`, fastcgi })),
    { match: '/upload', fastcgi: { to: deaf.to, sendTimeout: '200ms', readTimeout: 0 } },
  ]
  const rouse = await serve({}, { config: { rules } })
  for (const [i, [, status, cause]] of cases.entries())
    expect(await rouse.get(`/${i}`)).toMatchObject({ status, text: expect.stringContaining(cause) })
  expect(await rouse.post('/upload', Buffer.alloc(32_000_000))).toMatchObject({
    status: 504,
    text: expect.stringContaining('200ms'),
  })
})
