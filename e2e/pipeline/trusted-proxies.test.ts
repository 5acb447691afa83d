import { beforeAll, expect, test } from 'vitest'
import { echoScript, type InProcessRouse, serve, serveInProcess } from '../harness/index.js'

const FILES = { 'echo.js': echoScript(), 'server.php': '<?php echo json_encode($_SERVER);' }
const RULES = [{ match: '/who', respond: '{client}' }]
const CLAIMS = {
  'x-forwarded-for': '192.0.2.1',
  'x-forwarded-proto': 'https',
  'x-forwarded-host': 'example.com',
}

let trusting: InProcessRouse
beforeAll(async () => {
  const trustedProxies = ['127.0.0.1', '::1', '10.0.0.0/8', 'fd00::/8']
  trusting = await serveInProcess(FILES, { config: { production: true, trustedProxies, rules: RULES } })
})

test.each([
  ['192.0.2.1', '192.0.2.1'],
  ['198.51.100.9, 192.0.2.1, 10.0.0.2', '192.0.2.1'],
  [['198.51.100.9', '192.0.2.1'], '192.0.2.1'],
  ['2001:db8::1,fd00::2', '2001:db8::1'],
  ['192.0.2.1:4711', '192.0.2.1'],
  ['[2001:db8::1]:4711', '2001:db8::1'],
  ['::ffff:192.0.2.1', '192.0.2.1'],
  ['10.0.0.3, 10.0.0.2', '10.0.0.3'],
  ['192.0.2.1, <b>, 10.0.0.2', '10.0.0.2'],
])('X-Forwarded-For: %s makes the client %s', async (chain, client) => {
  expect((await trusting.get('/who', { 'x-forwarded-for': chain })).text).toBe(client)
})

test("PHP, scripts and the log get a trusted proxy's word", async () => {
  expect((await trusting.get('/server.php', CLAIMS)).json()).toMatchObject({
    REMOTE_ADDR: '192.0.2.1',
    HTTPS: 'on',
    SERVER_NAME: 'example.com',
    SERVER_PORT: '443',
  })
  expect((await trusting.get('/echo', CLAIMS)).json().headers).toMatchObject({
    ...CLAIMS,
    'x-forwarded-for': expect.stringMatching(/^192\.0\.2\.1, (?:127\.0\.0\.1|::1)$/),
  })
  expect(JSON.parse(await trusting.log.waitFor(/.*"url":"\/echo".*/)).client).toBe('192.0.2.1')
})

test("any other peer's word counts for nothing", { tags: ['long'] }, async () => {
  const rouse = await serve(FILES, { config: { trustedProxies: ['10.0.0.0/8'], rules: RULES } })
  expect((await rouse.get('/who', CLAIMS)).text).toMatch(/^(?:127\.0\.0\.1|::1)$/)
  for (const path of ['/server.php', '/echo']) {
    const reply = (await rouse.get(path, CLAIMS)).json()
    expect(JSON.stringify(reply.headers ?? reply)).not.toMatch(/192\.0\.2\.1|example\.com|"HTTPS"|"https"/)
  }
})
