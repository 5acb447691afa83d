import zlib from 'node:zlib'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, nodeScript, serveInProcess } from '../harness/index.js'
import { Transcript } from '../harness/transcript.js'

const TEXT = 'All work and no play. '.repeat(100)
const LARGE = TEXT.repeat(1000)
const DECODERS = {
  gzip: zlib.createGunzip,
  br: zlib.createBrotliDecompress,
  ...(zlib.createZstdDecompress && { zstd: zlib.createZstdDecompress }),
}
const BEST = 'zstd' in DECODERS ? 'zstd' : 'br'

let rouse: InProcessRouse

beforeAll(async () => {
  const rules = [
    { encode: true },
    { match: '/gzip-only/**', encode: 'gzip' },
    { match: '/off/**', encode: false },
    { match: '/README', headers: { set: { 'Content-Type': 'text/plain', Vary: 'Origin' } } },
  ]
  const files = {
    'a.txt': TEXT,
    'large.txt': LARGE,
    'tiny.txt': 'tiny',
    'photo.png': TEXT,
    README: TEXT,
    'gzip-only/a.txt': TEXT,
    'off/a.txt': TEXT,
    'app.js': nodeScript(`
      const headers = Object.fromEntries(new URL(req.url, 'http://x').searchParams)
      res.writeHead(200, { 'content-type': 'text/plain', ...headers }).end('${TEXT}')`),
    'events.js': nodeScript(`
      res.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders()
      res.on('close', () => console.log('left', req.url))
      req.pipe(res)`),
  }
  rouse = await serveInProcess(files, { config: { rules } })
})

const get = (path: string, accepted: string, more = {}) =>
  rouse.get(path, { 'accept-encoding': accepted, ...more })

test.for(Object.keys(DECODERS))('%s gives back the same text, small or large', async (coding) => {
  for (const [path, text] of Object.entries({ '/a.txt': TEXT, '/large.txt': LARGE, '/app': TEXT })) {
    const { headers, bytes } = await get(path, coding)
    expect(headers).toMatchObject({ 'content-encoding': coding, vary: 'Accept-Encoding' })
    expect(bytes.length).toBeLessThan(text.length / 10)
    expect(await new Transcript(DECODERS[coding]().end(bytes)).waitForClose()).toBe(text)
  }
})

test.for(Object.keys(DECODERS))(
  '%s never holds a stream back, and lets go when the client does',
  async (coding) => {
    const request = rouse.begin(`/events?${coding}`, {
      method: 'POST',
      headers: { 'accept-encoding': coding },
    })
    request.write('data: 0\n\n')
    const response = await new Promise((resolve) => request.once('response', resolve))
    const events = new Transcript(response.on('error', () => {}).pipe(DECODERS[coding]()))
    for (const count of [1, 2]) {
      request.write(`data: ${count}\n\n`)
      await events.waitFor(`data: ${count}\n\n`)
    }
    expect(response.headers['content-encoding']).toBe(coding)
    request.destroy()
    await rouse.log.waitFor(`left /events?${coding}`)
  },
)

test.for([
  ['/a.txt', 'gzip, br, zstd', BEST],
  ['/a.txt', '*', BEST],
  ['/a.txt', 'br;q=0.5, GZIP', 'gzip'],
  ['/a.txt', 'gzip;q=0, deflate', undefined],
  ['/gzip-only/a.txt', 'br, gzip', 'gzip'],
  ['/off/a.txt', 'gzip', undefined],
  ['/tiny.txt', 'gzip', undefined],
  ['/photo.png', 'gzip', undefined],
  ['/app?cache-control=no-transform', 'gzip', undefined],
  ['/app?content-encoding=custom', 'gzip', 'custom'],
])('%s for %j is coded as %s', async ([path, accepted, coding]) => {
  expect((await get(path, accepted)).headers['content-encoding']).toBe(coding)
})

test('a client that takes no coding gets the text, marked as varying', async () => {
  expect(await rouse.get('/a.txt')).toMatchObject({ text: TEXT, headers: { vary: 'Accept-Encoding' } })
})

test('it goes by the type that a header rule gives, and keeps both reasons to vary', async () => {
  const { headers } = await get('/README', 'gzip')
  expect(headers).toMatchObject({ 'content-encoding': 'gzip', vary: 'Origin, Accept-Encoding' })
})

test('a compressed copy has a weak ETag that revalidates', async () => {
  const { etag } = (await get('/a.txt', 'gzip')).headers
  expect(etag).toBe(`W/${(await rouse.get('/a.txt')).headers.etag}`)
  expect(await get('/a.txt', 'gzip', { 'if-none-match': etag })).toMatchObject({
    status: 304,
    headers: { etag, vary: 'Accept-Encoding' },
  })
})

test('a range is of the plain bytes, and HEAD promises no wrong length', async () => {
  expect(await get('/a.txt', 'gzip', { range: 'bytes=0-499' })).toMatchObject({
    status: 206,
    text: TEXT.slice(0, 500),
  })
  const { headers } = await rouse.request('/a.txt', {
    method: 'HEAD',
    headers: { 'accept-encoding': 'gzip' },
  })
  expect([headers['content-encoding'], headers['content-length']]).toEqual(['gzip', undefined])
})
