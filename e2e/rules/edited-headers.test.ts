import { gunzipSync } from 'node:zlib'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, nodeScript, serveInProcess } from '../harness/index.js'

const TEXT = 'One cat. '.repeat(100)
const DIGESTS = ['content-digest', 'repr-digest', 'digest', 'content-md5']
const WITH_DIGESTS = DIGESTS.map((name) => `${name}=x`).join('&')
const GZIP = { 'accept-encoding': 'gzip' }

let rouse: InProcessRouse

beforeAll(async () => {
  const rules = [{ encode: 'gzip' }, { match: '*/edited*', replace: { find: 'cat', with: 'dog' } }]
  const files = {
    'dir/edited.txt': TEXT,
    'page.php': `<?php echo '${TEXT}';`,
    'app.js': nodeScript(`
      const { gzipSync } = process.getBuiltinModule('node:zlib')
      const headers = [...new URL(req.url, 'http://x').searchParams]
      const body = headers.reduce((bytes, [, value]) => (value === 'gzip' ? gzipSync(bytes) : bytes), '${TEXT}')
      res.writeHead(200, ['content-type', 'text/plain', ...headers.flat()]).end(body)`),
  }
  rouse = await serveInProcess(files, { config: { rules } })
})

test.for([
  ['cache-control=public&cache-control=no-transform', undefined],
  ['cache-control=public,%20No-Transform', undefined],
  ['cache-control=x-no-transform-hint', 'gzip'],
])('with %s the coding is %s', async ([query, coding]) => {
  expect((await rouse.get(`/app?${query}`, GZIP)).headers['content-encoding']).toBe(coding)
})

test.for([
  ['vary=Origin&vary=accept-encoding', 'Origin, accept-encoding'],
  ['vary=X-Accept-Encoding', 'X-Accept-Encoding, Accept-Encoding'],
])('with %s the reply varies by %s', async ([query, vary]) => {
  expect((await rouse.get(`/app?${query}`, GZIP)).headers.vary).toBe(vary)
})

test('digests stay only while the bytes do', async () => {
  const digestsOf = async (path: string, asked = {}) => {
    const { headers } = await rouse.get(`${path}?${WITH_DIGESTS}`, asked)
    return DIGESTS.filter((name) => name in headers)
  }
  expect(await digestsOf('/app')).toEqual(DIGESTS)
  expect(await digestsOf('/app', GZIP)).toEqual([])
  expect(await digestsOf('/app/edited')).toEqual([])
})

test.for(['/app', '/page.php', '/app/edited', '/dir/edited.txt'])(
  'HEAD %s says what GET does',
  async (path) => {
    for (const [asked, coding] of [
      [GZIP, 'gzip'],
      [{}, undefined],
    ] as const) {
      for (const method of ['GET', 'HEAD']) {
        const { headers } = await rouse.request(path, { method, headers: asked })
        expect([method, headers.vary, headers['content-encoding']]).toEqual([
          method,
          'Accept-Encoding',
          coding,
        ])
      }
    }
  },
)

test('replace leaves alone a body whose second coding is on a second line', async () => {
  const { headers, bytes } = await rouse.get('/app/edited?content-encoding=gzip&content-encoding=gzip')
  expect(headers['content-encoding']).toBe('gzip, gzip')
  expect(String(gunzipSync(gunzipSync(bytes)))).toBe(TEXT)
})
