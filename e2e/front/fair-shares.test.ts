// Linux gives all of 127.0.0.0/8 to the loopback interface, so each address there can be a client of its own.
import { once } from 'node:events'
import net from 'node:net'
import { describe, expect, onTestFinished, test } from 'vitest'
import { arrivals, HELD_PAGE } from '../handlers/php/pages.js'
import { readReply } from '../harness/client.js'
import { executable, type Rouse, serve, until } from '../harness/index.js'
import { Transcript } from '../harness/transcript.js'
import { range } from '../process/fixtures.js'
import { serveHttps } from '../tls/support.js'

const GREEDY = { localAddress: '127.0.0.2', family: 4 }
const VISITOR = { localAddress: '127.0.0.3', family: 4 }

async function connect(rouse: Rouse, text = '') {
  const socket = net.connect({ host: '127.0.0.1', port: rouse.port, ...GREEDY }).on('error', () => {})
  onTestFinished(() => void socket.destroy())
  await once(socket, 'connect')
  socket.write(text)
  return { socket, received: new Transcript(socket) }
}

async function connectMany(rouse: Rouse, count: number, text?: string) {
  const connections = []
  for (const _ of range(count)) connections.push(await connect(rouse, text))
  return connections
}

const get = (path: string, headers = '') => `GET ${path} HTTP/1.1\r\nHost: localhost\r\n${headers}\r\n`
const unfinishedPost = (path: string) =>
  `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\nx`

describe.runIf(process.platform === 'linux')('clients at several loopback addresses (Linux only)', () => {
  test.each([
    ['silent connections', ''],
    ['uploads that trickle', unfinishedPost('/page.php')],
  ])('a visitor takes the place of one of 200 %s', async (_, text) => {
    const rouse = await serve({ 'a.txt': 'ok', 'page.php': '' }, { config: { maxConnections: 200 } })
    const held = await connectMany(rouse, 200, text)
    expect((await rouse.request('/a.txt', GREEDY)).status).toBe(503)
    expect((await rouse.request('/a.txt', VISITOR)).text).toBe('ok')
    await until(() => held[199].socket.closed)
    expect(held.filter(({ socket }) => socket.closed)).toHaveLength(1)
  })

  test('handshakes that never end make room too', { tags: ['long'] }, async () => {
    const { rouse, ca } = await serveHttps({ 'a.txt': 'ok' }, { maxConnections: 4 })
    const held = await connectMany(rouse, 4, '\x16\x03\x01')
    expect((await rouse.request('/a.txt', { ...VISITOR, ca })).text).toBe('ok')
    await until(() => held[3].socket.closed)
  })

  test('a trusted proxy keeps its connections', async () => {
    const config = { maxConnections: 4, trustedProxies: [GREEDY.localAddress] }
    const rouse = await serve({ 'a.txt': 'ok' }, { config })
    const held = await connectMany(rouse, 4)
    expect((await rouse.request('/a.txt', VISITOR)).status).toBe(503)
    held[3].socket.write(get('/a.txt'))
    await held[3].received.waitFor('200 OK')
  })

  test.for([
    { from: 'another address', flood: '', visitor: VISITOR },
    {
      from: 'behind the same proxy',
      flood: 'X-Forwarded-For: 2001:db8::N\r\n',
      visitor: { ...GREEDY, headers: { 'x-forwarded-for': '2001:db8:0:1::1' } },
    },
  ])("a visitor from $from goes to the front of PHP's full queue", { tags: ['long'] }, async (row) => {
    const trustedProxies = row.flood ? [GREEDY.localAddress] : []
    const rouse = await serve(
      { 'held.php': HELD_PAGE, 'endless.php': '<?php sleep(600);', 'page.php': 'served' },
      { config: { startupTimeout: '5m', grace: '100ms', php: { maxWorkers: 1 }, trustedProxies } },
    )
    rouse.begin('/held.php').end()
    await arrivals(rouse.site, 1)
    const flood = range(2049).map((i) => get('/endless.php', row.flood.replace('::N', `::${i}`)))
    await connect(rouse, flood.join(''))
    const refusals = () => rouse.log.text.match(/2048 requests are waiting/g)?.length
    await until(() => refusals() === 1)
    const reply = rouse.request('/page.php', row.visitor)
    await until(() => refusals() === 2)
    rouse.site.write('go')
    expect((await reply).text).toBe('served')
  })

  test('a visitor gets a place among those who wait for a script to start', { tags: ['long'] }, async () => {
    const script = `#!/usr/bin/env node
      const timer = setInterval(() => {
        if (!require('fs').existsSync('go')) return
        clearInterval(timer)
        require('http').createServer((_, reply) => reply.end('served')).listen(process.env.PORT)
      }, 10)`
    const rouse = await serve({ 'slow.cjs': executable(script) }, { config: { startupTimeout: '5m' } })
    const { socket } = await connect(rouse, get('/slow.cjs').repeat(2049))
    const refusals = () => rouse.log.text.match(/2048 requests are waiting/g)?.length
    await until(() => refusals() === 1)
    const reply = rouse.request('/slow.cjs', VISITOR)
    await until(() => refusals() === 2)
    socket.destroy()
    rouse.site.write('go')
    expect((await reply).text).toBe('served')
  })

  test('a user signs in while guesses fill the password queue', { tags: ['long'] }, async () => {
    const { hashSync } = await import('bcryptjs')
    const basicAuth = { ada: hashSync('right', 4), slow: `$2b$12$${'a'.repeat(53)}` }
    const rouse = await serve({ 'a.txt': 'ok' }, { config: { grace: '100ms', rules: [{ basicAuth }] } })
    const statuses = []
    for (const i of range(40)) {
      const guess = rouse.request('/a.txt', { ...GREEDY, auth: `slow:${i}` })
      guess.then(({ status }) => statuses.push(status)).catch(() => {})
    }
    await until(() => statuses.includes(503))
    expect((await rouse.request('/a.txt', { ...VISITOR, auth: 'ada:right' })).text).toBe('ok')
    expect(statuses.filter((status) => status === 401).length).toBeLessThan(16)
  })

  test('an upload that trickles gives up its CGI slot', { tags: ['long'] }, async () => {
    const program = executable('#!/bin/sh\ntouch arrived-$$; cat > /dev/null; echo served')
    const rouse = await serve({ 'take.cgi': program }, { config: { maxProcesses: 3, grace: '100ms' } })
    const uploads = range(6).map(() => {
      const upload = rouse.begin('/take.cgi', { ...GREEDY, method: 'POST', headers: { 'content-length': 9 } })
      upload.write('x')
      return readReply(upload)
    })
    const firstToEnd = Promise.any(uploads)
    await arrivals(rouse.site, 3)
    expect((await rouse.request('/take.cgi', VISITOR)).text).toBe('served\n')
    expect(await firstToEnd).toMatchObject({ status: 503, text: expect.stringContaining('holds the most') })
  })
})
