import { describe, expect, test } from 'vitest'
import { type Client, nodeScript, serve, serveInProcess, shellScript } from '../harness/index.js'

// Every request here goes to loopback. Only its headers speak of other sites.
const FOREIGN = 'https://other.test'

const FILES = {
  'tool.js': nodeScript('res.end()', {
    setup: `server.on('upgrade', (req, socket) =>
      socket.end('HTTP/1.1 101 Switching Protocols\\r\\nConnection: Upgrade\\r\\nUpgrade: websocket\\r\\n\\r\\n'))`,
  }),
  'tool.php': '',
  'tool.cgi': shellScript('echo ran'),
}

const crossSite = (mode: string, dest: string, more = {}) => ({
  'sec-fetch-site': 'cross-site',
  'sec-fetch-mode': mode,
  'sec-fetch-dest': dest,
  ...more,
})

async function upgradeStatus(rouse: Client, origin: string | undefined, host = 'localhost') {
  const { socket, received } = await rouse.connect()
  const from = origin === undefined ? '' : `Origin: ${origin}\r\n`
  socket.write(
    `GET /tool.js HTTP/1.1\r\nHost: ${host}\r\n${from}Connection: Upgrade\r\nUpgrade: websocket\r\n\r\n`,
  )
  return Number((await received.waitFor(/^HTTP\/1.1 \d+/)).slice(-3))
}

describe('a cross-site request', () => {
  test('runs nothing and gets a 403 that names allowOrigins', async () => {
    const rouse = await serve(FILES)
    for (const headers of [
      crossSite('cors', 'empty', { origin: FOREIGN }),
      crossSite('no-cors', 'image', { referer: `${FOREIGN}/page` }),
      crossSite('no-cors', 'script'),
      crossSite('navigate', 'iframe'),
      crossSite('navigate', 'object'),
      crossSite('cors', 'empty', { origin: 'null' }),
      crossSite('cors', 'empty', { origin: 'null', referer: 'http://localhost/' }),
      crossSite('cors', 'empty', { origin: 'http://localhost.other.test' }),
      crossSite('cors', 'empty', { origin: 'http://127.0.0.1.other.test' }),
      crossSite('no-cors', 'image', { referer: 'http://localhost@other.test/' }),
    ]) {
      for (const name of Object.keys(FILES)) {
        const { status, text } = await rouse.post(`/${name}`, 'data', headers)
        expect([status, text], JSON.stringify(headers)).toEqual([
          403,
          expect.stringContaining('allowOrigins'),
        ])
      }
    }
    expect(rouse.log.text).not.toContain('start')
    expect(rouse.children()).toEqual([])
  })

  test('is answered if it is a top-level navigation, or from a loopback origin', async () => {
    const rouse = await serveInProcess(FILES)
    for (const headers of [
      crossSite('navigate', 'document', { referer: FOREIGN }),
      crossSite('cors', 'empty', { origin: 'http://localhost:5173' }),
      crossSite('cors', 'empty', { origin: 'https://app.localhost' }),
      crossSite('cors', 'empty', { origin: 'http://127.0.0.1:3000' }),
      crossSite('cors', 'empty', { origin: 'http://[::1]:3000' }),
      crossSite('no-cors', 'image', { referer: 'http://localhost:5173/page' }),
      { 'sec-fetch-site': 'same-origin' },
      { 'sec-fetch-site': 'none' },
    ]) {
      expect((await rouse.get('/tool.js', headers)).status, JSON.stringify(headers)).toBe(200)
    }
  })
})

test('an upgrade from a foreign origin runs nothing and gets a 403', async () => {
  const rouse = await serve(FILES)
  for (const origin of [FOREIGN, 'null', '', 'http://notlocalhost']) {
    expect(await upgradeStatus(rouse, origin), origin).toBe(403)
  }
  expect(rouse.children()).toEqual([])
})

test("an upgrade is taken from a loopback origin, the site's own, or none", async () => {
  const rouse = await serveInProcess(FILES, { config: { allowHosts: ['dev.test'] } })
  expect(await upgradeStatus(rouse, undefined)).toBe(101)
  expect(await upgradeStatus(rouse, 'http://localhost:5173')).toBe(101)
  expect(await upgradeStatus(rouse, 'http://dev.test:8080', 'dev.test:8080')).toBe(101)
  expect(await upgradeStatus(rouse, 'http://dev.test:9090', 'dev.test:8080')).toBe(403)
})

test('allowOrigins admits exactly the origins that it lists', async () => {
  const rouse = await serveInProcess(FILES, {
    config: { allowOrigins: [FOREIGN, 'https://Spelled.test:443/'] },
  })
  for (const [origin, isAllowed] of [
    [FOREIGN, true],
    ['https://spelled.test', true],
    ['http://other.test', false],
    ['https://other.test:8443', false],
    ['https://sub.other.test', false],
  ] as const) {
    const { status } = await rouse.get('/tool.js', crossSite('cors', 'empty', { origin }))
    expect([status, await upgradeStatus(rouse, origin)], origin).toEqual(isAllowed ? [200, 101] : [403, 403])
  }
})

test('with --production origins are left to the scripts', async () => {
  const rouse = await serve(FILES, { args: ['--production'] })
  expect((await rouse.get('/tool.js', crossSite('cors', 'empty', { origin: FOREIGN }))).status).toBe(200)
  expect(await upgradeStatus(rouse, FOREIGN)).toBe(101)
})
