import { once } from 'node:events'
import { Readable } from 'node:stream'
import { expect, test } from 'vitest'
import { nodeScript, readReply, serve, serveInProcess, until } from '../harness/index.js'

const MIB = 2 ** 20
/** Far more than the socket buffers on the way can hold. */
const FLOOD_MIB = 256

/** Resolves once `measure` gives the same number, above zero, at eight polls in a row. */
function untilStalled(measure: () => number | Promise<number>) {
  const readings: number[] = []
  return until(async () => {
    const latest = await measure()
    readings.push(latest)
    return readings.length >= 12 && readings.slice(-8).every((earlier) => earlier === latest) && latest
  })
}

test('an event stream sends its headers at once and each event as it comes', async () => {
  const rouse = await serveInProcess({
    'events.js': nodeScript(`
      res.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders()
      for (const name of ['one', 'two']) {
        await fileAppears(name)
        res.write('data: ' + name + '\\n\\n')
      }`),
  })
  const { headers, body } = await rouse.stream('/events')
  expect(headers['content-type']).toBe('text/event-stream')
  rouse.site.write('one')
  await body.waitFor('data: one\n\n')
  rouse.site.write('two')
  await body.waitFor('data: two\n\n')
  expect(body.text).toBe('data: one\n\ndata: two\n\n')
})

test('a request body and its reply stream at the same time', async () => {
  const rouse = await serveInProcess({ 'mirror.js': nodeScript('req.pipe(res)') })
  const request = rouse.begin('/mirror', { method: 'POST' })
  request.write('ping')
  const [response] = await once(request, 'response')
  const chunks = response.setEncoding('utf8')[Symbol.asyncIterator]()
  expect((await chunks.next()).value).toBe('ping')
  request.end('pong')
  expect((await chunks.next()).value).toBe('pong')
  expect((await chunks.next()).done).toBe(true)
})

test('a client that does not read holds the script back', { tags: ['long'] }, async () => {
  const flood = `
    if (req.url.endsWith('/sent')) return res.end(String(sent))
    for (; sent < ${FLOOD_MIB}; sent++) await new Promise((resolve) => res.write(Buffer.alloc(${MIB}), resolve))
    res.end()`
  const rouse = await serve({ 'flood.js': nodeScript(flood, { setup: 'let sent = 0' }) })
  const [response] = await once(rouse.begin('/flood').end(), 'response')
  const sent = await untilStalled(async () => Number((await rouse.get('/flood/sent')).text))
  expect(sent).toBeLessThan(FLOOD_MIB / 2)

  let received = 0
  for await (const chunk of response) received += chunk.length
  expect(received).toBe(FLOOD_MIB * MIB)
})

test('a script that does not read holds the client back', { tags: ['long'] }, async () => {
  const rouse = await serve({
    'sink.js': nodeScript(`
      fs.writeFileSync('asked', '')
      await fileAppears('go')
      let size = 0
      for await (const chunk of req) size += chunk.length
      res.end(String(size))`),
  })
  let sent = 0
  function* flood() {
    for (; sent < FLOOD_MIB; sent++) yield Buffer.alloc(MIB)
  }
  const request = rouse.begin('/sink', { method: 'POST' })
  const reply = readReply(Readable.from(flood(), { objectMode: false }).pipe(request))
  await until(() => rouse.site.has('asked'))
  expect(await untilStalled(() => sent)).toBeLessThan(FLOOD_MIB / 2)

  rouse.site.write('go')
  expect((await reply).text).toBe(String(FLOOD_MIB * MIB))
})

test.each([
  ['before the reply', 'GET', ''],
  ['during the reply', 'GET', `res.write('begun')`],
  ['during its upload', 'POST', 'req.resume()'],
])(
  'a client that leaves %s ends the request and frees the script',
  { tags: ['long'] },
  async (_, method, action) => {
    const script = nodeScript(`
    res.on('close', () => console.log('closed, finished:', res.writableFinished))
    ${action}
    console.log('got a request')`)
    const rouse = await serve({ 'wait.js': script }, { args: ['--idle-timeout', '2s'] })
    const request = rouse.begin('/wait', { method })
    if (method === 'POST') request.write('part')
    else request.end()
    await rouse.log.waitFor('got a request')
    request.destroy()
    expect(await rouse.log.waitFor(/closed, finished: \w+/)).toBe('closed, finished: false')
    await rouse.waitForNoChildren()
  },
)
