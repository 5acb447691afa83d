import { gunzipSync, gzipSync } from 'node:zlib'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, nodeScript, serveInProcess } from '../harness/index.js'
import { Transcript } from '../harness/transcript.js'

const LINES_PAST_THE_BUFFER = 1_200_000

let rouse: InProcessRouse

beforeAll(async () => {
  const rules = [
    { match: '/echo/text', replace: { find: 'cat', with: 'dog', stream: true } },
    { match: '/echo/regex', replace: { regex: 'c(a+)t', with: 'd$1g', stream: true } },
    { match: { not: '/echo/**' }, replace: { find: 'cat', with: 'tiger' } },
    {
      match: '/list.txt',
      replace: [
        { regex: '(?i)^(\\w+), (\\w+)$', with: '$2 $1' },
        { find: 'é', with: '' },
      ],
    },
    { match: '/span.html', replace: { regex: '<!--[^]*?-->', with: '' } },
    { match: '/hello', replace: { regex: 'NAME', with: '{query.name} at {path}' }, rewrite: '/hello.html' },
    { match: '/long.txt', encode: 'gzip' },
  ]
  const files = {
    'a.html': 'cat, cat',
    'a.png': 'cat, cat',
    'disk.iso': 'cat, cat',
    'latin.txt': Buffer.from('caf\xe9 cat', 'latin1'),
    'list.txt': 'Byron, Ada\ncafé cat',
    'span.html': 'a<!--\n-->b',
    'hello.html': '<p>NAME</p>',
    'long.txt': 'cat '.repeat(100),
    'huge.txt': 'one cat\n'.repeat(LINES_PAST_THE_BUFFER),
    'packed.css': 'cat',
    'packed.css.gz': gzipSync('cat'),
    'coded.js': nodeScript(`
      const zlib = process.getBuiltinModule('node:zlib')
      const [, coding, cut] = req.url.split(/[?&]/)
      const pack = { gzip: zlib.gzipSync, br: zlib.brotliCompressSync, deflate: zlib.deflateSync }[coding] ?? Buffer.from
      res.writeHead(200, { 'content-type': 'text/html', 'content-encoding': coding })
      res.end(pack('a cat').subarray(0, cut))`),
    'echo.js': nodeScript(`res.writeHead(200, { 'content-type': 'text/plain' }); req.pipe(res)`),
    'events.js': nodeScript(
      `res.writeHead(200, { 'content-type': 'text/event-stream' }).write('data: cat\\n\\n')`,
    ),
    'stuck.js': nodeScript(`
      res.on('close', () => console.log('stuck is free'))
      res.writeHead(200, { 'content-type': 'text/html' }).write('cat', () => console.log('stuck has begun'))`),
    'broken.js': nodeScript(
      `res.writeHead(200, { 'content-type': 'text/html' }).write('cat', () => res.destroy())`,
    ),
  }
  rouse = await serveInProcess(files, { config: { rules } })
})

test.for([
  ['/a.html', 'tiger, tiger'],
  ['/a.png', 'cat, cat'],
  ['/list.txt', 'Ada Byron\ncaf tiger'],
  ['/span.html', 'ab'],
  ['/hello?name=%3Cb%3E$%26', '<p>&#60;b&#62;$&#38; at /hello</p>'],
  ['/coded?gzip', 'a tiger'],
  ['/coded?br', 'a tiger'],
  ['/coded?deflate', 'a tiger'],
  ['/packed.css', 'tiger'],
])('%s becomes %j, with its own length', async ([path, wanted]) => {
  const { text, headers } = await rouse.get(path, { 'accept-encoding': 'gzip' })
  expect([text, headers['content-length'], headers['content-encoding']]).toEqual([
    wanted,
    `${wanted.length}`,
    undefined,
  ])
})

test('bytes that are not UTF-8, and a coding that is unknown, pass unharmed', async () => {
  expect((await rouse.get('/latin.txt')).bytes.toString('latin1')).toBe('caf\xe9 tiger')
  expect(await rouse.get('/coded?custom')).toMatchObject({
    text: 'a cat',
    headers: { 'content-encoding': 'custom' },
  })
})

test('encode compresses the new text', async () => {
  const { bytes } = await rouse.get('/long.txt', { 'accept-encoding': 'gzip' })
  expect(String(gunzipSync(bytes))).toBe('tiger '.repeat(100))
})

test('text is sent whole and with no validators, while other files keep their ranges', async () => {
  const { status, text, headers } = await rouse.get('/a.html', { range: 'bytes=0-1', 'if-none-match': '*' })
  expect([status, text, headers.etag, headers['last-modified']]).toEqual([
    200,
    'tiger, tiger',
    undefined,
    undefined,
  ])
  expect((await rouse.request('/a.html', { method: 'HEAD' })).headers['content-length']).toBeUndefined()
  for (const path of ['/a.png', '/disk.iso'])
    expect(await rouse.get(path, { range: 'bytes=0-1' })).toMatchObject({ status: 206, text: 'ca' })
})

test('a body too large to buffer is streamed', { tags: ['long'] }, async () => {
  const { bytes, headers } = await rouse.get('/huge.txt')
  expect(bytes.equals(Buffer.from('one tiger\n'.repeat(LINES_PAST_THE_BUFFER)))).toBe(true)
  expect(headers['content-length']).toBeUndefined()
})

test.for([
  ['text', 'a cat\nand a ca', 'a dog\nand a ', 't, ca', 'a dog\nand a dog, ca'],
  ['regex', 'a cat\nand a ca', 'a dag\n', 'at', 'a dag\nand a daag'],
])(
  'streaming %s passes on what is settled, and matches across the edge',
  async ([kind, first, early, rest, whole]) => {
    const request = rouse.begin(`/echo/${kind}`, { method: 'POST' })
    request.write(first)
    const body = new Transcript(await new Promise((resolve) => request.once('response', resolve)))
    await body.waitFor(early)
    request.end(rest)
    expect(await body.waitForClose()).toBe(whole)
  },
)

test('an event stream is never buffered', async () => {
  const { body } = await rouse.stream('/events')
  expect(await body.waitFor(/.*\n\n/)).toBe('data: tiger\n\n')
})

test('a client that leaves during buffering frees the script', async () => {
  const request = rouse.begin('/stuck').end()
  await rouse.log.waitFor('stuck has begun')
  request.destroy()
  await rouse.log.waitFor('stuck is free')
})

test.for(['/broken', '/coded?gzip&15'])(
  '%s breaks off, which gives 502 and not half a page',
  async (path) => {
    expect((await rouse.get(path)).status).toBe(502)
  },
)
