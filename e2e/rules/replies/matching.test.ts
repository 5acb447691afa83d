import { randomBytes } from 'node:crypto'
import { gunzipSync } from 'node:zlib'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../../harness/index.js'

let rouse: InProcessRouse
const GZIP = { 'accept-encoding': 'br, gzip' }

beforeAll(async () => {
  const rules = [
    {
      headers: {
        status: '2xx',
        header: { 'Content-Type': 'text/html*', 'X-No': false },
        set: { 'X-Page': 1 },
      },
    },
    { match: '/small/**', encode: { codings: 'gzip', minLength: 4 } },
    {
      match: '/typed/**',
      encode: { minLength: 1, status: 200, header: { 'content-type': 'application/octet-*' } },
    },
    {
      match: '/edit/**',
      replace: [
        { find: 'old', with: 'new', header: { 'Content-Type': 'text/html*' } },
        { find: 'text', with: 'error', status: '4xx' },
      ],
    },
    { match: '/edit/gone', respond: { status: 410, body: 'old text' } },
  ]
  const files = {
    'small/4.txt': 'four',
    'small/3.txt': 'one',
    'typed/a.bin': 'bytes',
    'typed/a.txt': 'text'.repeat(100),
    'edit/a.html': 'old text',
    'edit/a.txt': 'old text',
  }
  rouse = await serveInProcess(files, { config: { rules } })
})

test('headers goes by the status and the headers together', async () => {
  const marks = ['/edit/a.html', '/edit/a.txt', '/none'].map((path) =>
    rouse.get(path, { accept: 'text/html' }),
  )
  expect((await Promise.all(marks)).map(({ headers }) => headers['x-page'])).toEqual([
    '1',
    undefined,
    undefined,
  ])
})

test('encode starts at minLength', async () => {
  expect(String(gunzipSync((await rouse.get('/small/4.txt', GZIP)).bytes))).toBe('four')
  expect((await rouse.get('/small/3.txt', GZIP)).text).toBe('one')
})

test('the types that encode names stand in place of the usual ones', async () => {
  expect((await rouse.get('/typed/a.bin', GZIP)).headers['content-encoding']).toBe('br')
  expect((await rouse.get('/typed/a.txt', GZIP)).headers['content-encoding']).toBeUndefined()
})

test('each replacement picks its own replies, and one that none picks keeps its ETag', async () => {
  expect((await rouse.get('/edit/a.html')).text).toBe('new text')
  expect((await rouse.get('/edit/gone')).text).toBe('old error')
  expect(await rouse.get('/edit/a.txt')).toMatchObject({
    text: 'old text',
    headers: { etag: expect.any(String) },
  })
})

test('a body that compression makes longer is sent whole', async () => {
  const noise = randomBytes(1000)
  rouse.site.write('small/noise.txt', noise)
  expect(gunzipSync((await rouse.get('/small/noise.txt', GZIP)).bytes)).toEqual(noise)
})
