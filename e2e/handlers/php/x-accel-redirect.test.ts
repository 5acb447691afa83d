import { randomBytes } from 'node:crypto'
import { beforeAll, expect, it } from 'vitest'
import { type InProcessRouse, makeSite, serveInProcess } from '../../harness/index.js'

const VIDEO = randomBytes(3 << 20)

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({
    'send.php': `<?php header("X-Accel-Redirect: $_GET[file]"); array_map('header', $_GET['also'] ?? []); echo 'unsent';`,
    '.private/report.txt': '0123456789',
    '.private/thé 1.txt': 'tea',
    '.private/video.mp4': VIDEO,
    'config.php': '<?php // secret',
  })
})

function url(file: string, ...headers: string[]) {
  return `/send.php?${new URLSearchParams([['file', file], ...headers.map((header) => ['also[]', header])])}`
}

it('sends a hidden file in place of the reply, with its own type', async () => {
  expect((await rouse.get('/.private/report.txt')).status).toBe(404)
  const reply = await rouse.get(url('/.private/report.txt'))
  expect(reply).toMatchObject({ status: 200, text: '0123456789' })
  expect(reply.headers['content-type']).toMatch(/^text\/plain/)
  expect(reply.headers).not.toHaveProperty('x-accel-redirect')
})

it('answers ranges, conditions, HEAD and POST', async () => {
  const video = url('/.private/video.mp4')
  const part = await rouse.get(video, { range: 'bytes=1000-1999999' })
  expect(part).toMatchObject({
    status: 206,
    headers: { 'content-range': `bytes 1000-1999999/${VIDEO.length}` },
  })
  expect(part.bytes.equals(VIDEO.subarray(1000, 2_000_000))).toBe(true)
  expect((await rouse.get(video, { range: 'bytes=9999999-' })).status).toBe(416)
  expect((await rouse.get(video, { 'if-none-match': part.headers.etag })).status).toBe(304)
  expect((await rouse.request(video, { method: 'HEAD' })).headers['content-length']).toBe(
    String(VIDEO.length),
  )
  expect((await rouse.post(video, 'a=1')).bytes.equals(VIDEO)).toBe(true)
})

it("keeps the page's cookies, caching and download name, but not its length", async () => {
  const also = [
    'Set-Cookie: a=1',
    'Cache-Control: private',
    'Content-Disposition: attachment',
    'Content-Length: 3',
  ]
  expect((await rouse.get(url('/.private/report.txt', ...also))).headers).toMatchObject({
    'set-cookie': ['a=1'],
    'cache-control': 'private',
    'content-disposition': 'attachment',
    'content-length': '10',
  })
})

it.each(['application/pdf', 'text/html', 'text/html; charset=UTF-8'])(
  'keeps the type %s if the page chose it',
  async (type) => {
    const { headers } = await rouse.get(url('/.private/report.txt', `Content-Type: ${type}`))
    expect(headers['content-type']?.slice(0, type.length)).toBe(type)
  },
)

it.each(['/.private/th%C3%A9%201.txt', '/.private/thé 1.txt', '/.private/th%C3%A9%201.txt?v=2'])(
  'finds %s',
  async (file) => {
    expect((await rouse.get(url(file))).text).toBe('tea')
  },
)

it.each(['/missing.txt', '/.private/', '/config.php', '/config.php/'])(
  'answers 404 for %s, and logs why',
  async (file) => {
    const reply = await rouse.get(url(file))
    expect(reply.status).toBe(404)
    expect(reply.text).not.toContain('secret')
    await rouse.log.waitFor(`X-Accel-Redirect names ${file},`)
  },
)

it('sends no PHP source under another name', async () => {
  rouse.site.symlink('.private/alias.txt', '../config.php')
  expect((await rouse.get(url('/.private/alias.txt'))).status).toBe(404)
})

it('blames the page for a path that is malformed or leaves the root', async () => {
  const outside = makeSite({ 'file.txt': 'outside' })
  for (const file of ['report.txt', '/%zz', `/../${outside.root.split('/').at(-1)}/file.txt`]) {
    const reply = await rouse.get(url(file))
    expect(reply.status).toBe(502)
    expect(reply.text).toContain('X-Accel-Redirect')
  }
})

it('takes no such header from the client', async () => {
  expect((await rouse.get('/config.php', { 'x-accel-redirect': '/.private/report.txt' })).text).toBe('')
})
