import { gzipSync } from 'node:zlib'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serve, serveInProcess } from '../../harness/index.js'

const bytes = (text: string) => Buffer.from(text, 'latin1')
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le')
const PADDING = ' '.repeat(300_000)
const WESTERN = bytes('<meta charset="windows-1252"><body>caf\xe9 \x80 old</body>')
const JAPANESE = bytes('<meta charset=Shift_JIS><body>\x93\xfa\x96\x7b\x95\x5c old</body>')

const CASES: [name: string, content: string | Buffer, type: string][] = [
  ['western.html', WESTERN, 'text/html'],
  ['japanese.html', JAPANESE, 'text/html'],
  ['pragma.html', `<META CONTENT='text/html; charset=ISO-2022-JP'\nHTTP-EQUIV=Content-Type>`, 'text/html'],
  ['prolog.html', '<?xml version="1.0" encoding="koi8-r"?><html>', 'text/html'],
  ['large.html', `<meta charset=gbk>${PADDING}`, 'text/html'],
  ['legacy.css', '@charset "windows-1252";', 'text/css'],
  ['legacy.xml', bytes('<?xml version="1.0" encoding="ISO-8859-1"?><a>\xe9</a>'), 'application/xml'],
  ['undeclared.csv', bytes('caf\xe9'), 'text/csv'],
  ['wide.html', utf16('<body>é</body>'), 'text/html; charset=utf-16le'],
  ['wide.txt', utf16('é').swap16(), 'text/plain; charset=utf-16be'],
  ['marked.html', '\ufeff<meta charset=windows-1252>é', 'text/html; charset=utf-8'],
  ['undeclared.html', 'é', 'text/html; charset=utf-8'],
  ['stray-byte.html', bytes('<meta charset=UTF8>\xe9'), 'text/html; charset=utf-8'],
  ['comment.html', '<!-- <meta charset=gbk> -->é', 'text/html; charset=utf-8'],
  ['script.html', '<script>"<meta charset=gbk>"</script>é', 'text/html; charset=utf-8'],
  ['about.html', '<meta name=description content="On charset=gbk">é', 'text/html; charset=utf-8'],
  ['mistyped.html', '<meta charset=uft-8>é', 'text/html; charset=utf-8'],
  ['not-wide.html', '<meta charset=utf-16>é', 'text/html; charset=utf-8'],
  ['large.txt', '日'.repeat(100_000), 'text/plain; charset=utf-8'],
]
const FILES = Object.fromEntries(CASES.map(([name, content]) => [name, content]))

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({ ...FILES, 'western.html.gz': gzipSync(WESTERN), '404.html': JAPANESE })
})

test.each(CASES.map(([name, content, type]) => ({ name, content, type })))(
  '$name is $type',
  async ({ name, content, type }) => {
    const reply = await rouse.get(`/${name}`)
    expect([reply.headers['content-type'], reply.bytes.equals(Buffer.from(content))]).toEqual([type, true])
  },
)

test('HEAD, a range, a compressed copy and an error page have the type of the whole text', async () => {
  const replies = await Promise.all([
    rouse.request('/large.html', { method: 'HEAD' }),
    rouse.get('/large.html', { range: 'bytes=100-' }),
    rouse.get('/western.html', { 'accept-encoding': 'gzip' }),
    rouse.get('/missing'),
  ])
  expect(replies.map(({ headers }) => headers['content-type'])).toEqual(Array(4).fill('text/html'))
  expect(replies[2].headers['content-encoding']).toBe('gzip')
})

test('a file that is saved in another encoding changes its type', async () => {
  rouse.site.write('saved.html', WESTERN)
  expect((await rouse.get('/saved.html')).headers['content-type']).toBe('text/html')
  rouse.site.write('saved.html', 'café')
  expect((await rouse.get('/saved.html')).headers['content-type']).toBe('text/html; charset=utf-8')
})

test('live reload and replace leave the other bytes of a page as they are', async () => {
  const replace = [
    { find: 'old', with: 'older' },
    { regex: 'old(er)', with: 'new$1' },
  ]
  const files = { ...FILES, 'wide.php': `<?php readfile('wide.html');` }
  const live = await serve(files, { args: ['--live'], config: { rules: [{ replace }] } })
  const get = (name: string) => live.get(`/${name}`, { accept: 'text/html' })
  for (const name of ['western.html', 'japanese.html']) {
    const reply = await get(name)
    expect(reply.headers['content-type']).toBe('text/html')
    expect(reply.bytes.toString('latin1').replace(/<script.*script>/, '[live]')).toBe(
      FILES[name].toString('latin1').replace('old', 'newer[live]'),
    )
  }
  for (const name of ['wide.html', 'wide.php']) expect((await get(name)).bytes).toEqual(FILES['wide.html'])
})
