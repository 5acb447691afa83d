import { randomBytes } from 'node:crypto'
import { statSync } from 'node:fs'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { serveInProcess } from '../../harness/index.js'

test('each file has its media type', async () => {
  const types = {
    'a.html': /^text\/html; charset=utf-8$/i,
    'a.css': /^text\/css/,
    'a.js': /^text\/javascript/,
    'a.mjs': /^text\/javascript/,
    'a.json': /^application\/json/,
    'a.svg': /^image\/svg\+xml/,
    'A.PNG': /^image\/png$/,
    'a.wasm': /^application\/wasm$/,
    'a.unheard-of': /^application\/octet-stream$/,
  }
  const rouse = await serveInProcess(Object.fromEntries(Object.keys(types).map((name) => [name, '\0\u0001'])))
  for (const [name, type] of Object.entries(types)) {
    expect((await rouse.get(`/${name}`)).headers['content-type'], name).toMatch(type)
  }
})

test.each([0, 4096, 20_000, 5_000_000])(
  'a file of %i bytes arrives whole, and HEAD gives its length',
  async (size) => {
    const content = randomBytes(size)
    const rouse = await serveInProcess({ 'a.bin': content })
    const { status, bytes } = await rouse.get('/a.bin')
    expect([status, bytes.equals(content)]).toEqual([200, true])
    const head = await rouse.request('/a.bin', { method: 'HEAD' })
    expect([head.status, head.headers['content-length']]).toEqual([200, String(size)])
  },
)

test('a file takes no POST', async () => {
  const rouse = await serveInProcess({ 'a.txt': 'a' })
  const { status, headers } = await rouse.post('/a.txt', 'b')
  expect([status, headers.allow]).toEqual([405, expect.stringContaining('GET')])
})

describe('validators', () => {
  test('give a 304 while the file is the same', async () => {
    const rouse = await serveInProcess({ 'a.txt': 'one' })
    const { etag, 'last-modified': modified } = (await rouse.get('/a.txt')).headers
    expect(modified).toBe(statSync(rouse.site.path('a.txt')).mtime.toUTCString())
    const unchanged = { status: 304, text: '', headers: { etag } }
    expect(await rouse.get('/a.txt', { 'if-none-match': etag })).toMatchObject(unchanged)
    expect(await rouse.get('/a.txt', { 'if-none-match': `"other", ${etag}` })).toMatchObject(unchanged)
    expect(await rouse.get('/a.txt', { 'if-modified-since': modified })).toMatchObject(unchanged)
    expect((await rouse.get('/a.txt', { 'if-modified-since': new Date(0).toUTCString() })).status).toBe(200)
  })

  test('change with a save of the same size', async () => {
    const rouse = await serveInProcess({ 'a.txt': 'one' })
    const { etag, 'last-modified': modified } = (await rouse.get('/a.txt')).headers
    rouse.site.write('a.txt', 'two')
    const reply = await rouse.get('/a.txt', { 'if-none-match': etag, 'if-modified-since': modified })
    expect(reply).toMatchObject({ status: 200, text: 'two' })
  })
})

describe('a range', () => {
  test.each([
    ['bytes=2-4', '234', 'bytes 2-4/10'],
    ['bytes=7-', '789', 'bytes 7-9/10'],
    ['bytes=-2', '89', 'bytes 8-9/10'],
    ['bytes=8-99', '89', 'bytes 8-9/10'],
  ])('%s gives that part', async (range, text, contentRange) => {
    const rouse = await serveInProcess({ 'a.txt': '0123456789' })
    const reply = await rouse.get('/a.txt', { range })
    expect(reply).toMatchObject({ status: 206, text, headers: { 'content-range': contentRange } })
  })

  test('of a large file gives that part', async () => {
    const content = randomBytes(5_000_000)
    const rouse = await serveInProcess({ 'a.bin': content })
    const { bytes } = await rouse.get('/a.bin', { range: 'bytes=1000000-3999999' })
    expect(bytes.equals(content.subarray(1_000_000, 4_000_000))).toBe(true)
  })

  test('past the end is a 416', async () => {
    const rouse = await serveInProcess({ 'a.txt': '0123456789' })
    const reply = await rouse.get('/a.txt', { range: 'bytes=10-' })
    expect(reply).toMatchObject({ status: 416, headers: { 'content-range': 'bytes */10' } })
  })

  test('applies only while If-Range matches', async () => {
    const rouse = await serveInProcess({ 'a.txt': '0123456789' })
    const { headers } = await rouse.get('/a.txt')
    expect(headers['accept-ranges']).toBe('bytes')
    expect((await rouse.get('/a.txt', { range: 'bytes=0-1', 'if-range': headers.etag })).text).toBe('01')
    expect((await rouse.get('/a.txt', { range: 'bytes=0-1', 'if-range': '"old"' })).text).toBe('0123456789')
  })
})

describe('precompressed siblings', () => {
  const plain = Buffer.from('body { color: teal }')
  const files = { 'a.css': plain, 'a.css.br': brotliCompressSync(plain), 'a.css.gz': gzipSync(plain) }

  test.each([
    ['gzip, br', 'a.css.br', 'br'],
    ['gzip', 'a.css.gz', 'gzip'],
    ['gzip, br;q=0', 'a.css.gz', 'gzip'],
    ['identity', 'a.css', undefined],
  ] as const)('Accept-Encoding: %s gets %s', async (accepted, name, encoding) => {
    const rouse = await serveInProcess(files)
    const { bytes, headers } = await rouse.get('/a.css', { 'accept-encoding': accepted })
    expect([bytes, headers['content-encoding']]).toEqual([files[name], encoding])
    expect(headers['content-type']).toMatch(/^text\/css/)
    expect(headers.vary).toMatch(/accept-encoding/i)
  })

  test('each has an ETag of its own', async () => {
    const rouse = await serveInProcess(files)
    const replies = ['br', 'gzip', 'identity'].map((name) => rouse.get('/a.css', { 'accept-encoding': name }))
    expect(new Set((await Promise.all(replies)).map(({ headers }) => headers.etag)).size).toBe(3)
  })
})
