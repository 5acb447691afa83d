import https from 'node:https'
import type { TLSSocket } from 'node:tls'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, makeSite, runRouse, serveInProcess, until } from '../../harness/index.js'
import { makePair } from '../../tls/support.js'
import { listen } from './backends.js'

let rouse: InProcessRouse
const authority = makePair('authority')

beforeAll(async () => {
  const options = { ...makePair('app.internal', { issuer: authority }), ca: authority.cert }
  const server = https.createServer(
    { ...options, requestCert: true, rejectUnauthorized: false },
    (req, res) => {
      const socket = req.socket as TLSSocket
      res.setHeader('connection', 'close')
      res.end(`${socket.servername} ${socket.authorized && socket.getPeerCertificate().subject.CN}`)
    },
  )
  const to = `https://${(await listen(server)).to}`
  const trusting = { ca: 'ca.txt', serverName: 'app.internal' }
  const settings = {
    plain: undefined,
    unnamed: { ca: 'ca.txt' },
    untrusted: { serverName: 'app.internal' },
    trusting,
    insecure: { insecure: true },
    client: { ...trusting, cert: 'cert.txt', key: 'key.txt' },
  }
  const rules = Object.entries(settings).map(([name, tls]) => ({ match: `/${name}`, proxy: { to, tls } }))
  const { cert, key } = makePair('front', { issuer: authority })
  rouse = await serveInProcess(
    { 'ca.txt': authority.cert, 'cert.txt': cert, 'key.txt': key },
    { config: { rules } },
  )
})

test.each(['/plain', '/unnamed', '/untrusted'])('%s does not verify', async (path) => {
  expect(await rouse.get(path)).toMatchObject({ status: 502, text: expect.stringContaining('TLS handshake') })
})

test.each([
  ['/trusting', 'app.internal false'],
  ['/insecure', 'false false'],
  ['/client', 'app.internal front'],
])('%s connects', async (path, text) => {
  expect((await rouse.get(path)).text).toBe(text)
})

test('the key is never served', async () => {
  expect((await rouse.get('/key.txt')).status).toBe(404)
})

test('a renewed client certificate is taken up', { tags: ['long'] }, async () => {
  const { cert, key } = makePair('renewed', { issuer: authority })
  rouse.site.write('cert.txt', cert)
  rouse.site.write('key.txt', key)
  expect(await until(async () => (await rouse.get('/client')).text.endsWith('renewed'))).toBe(true)
})

test('a file that holds no certificate stops the start, and check finds it', async () => {
  const site = makeSite({ 'ca.txt': 'nothing' })
  site.configure({ rules: [{ proxy: { to: 'https://127.0.0.1:1', tls: { ca: 'ca.txt' } } }] })
  for (const args of [['--port', '0'], ['check']]) {
    const { code, stdout, stderr } = await runRouse(args, { cwd: site.root })
    expect(code).not.toBe(0)
    expect(stdout + stderr).toMatch(/rules\[0\]\.proxy\.tls\.ca names .*holds no certificate/)
  }
})
