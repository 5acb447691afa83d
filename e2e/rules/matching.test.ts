import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../harness/index.js'

const MATCHES = {
  glob: '/docs/**',
  list: ['/a', '*.md'],
  regex: { regex: '^/posts/\\d+$' },
  folded: { regex: '(?i)^/shout$' },
  host: { host: ['Shop.localhost:8080', '*.team.localhost'] },
  method: { method: ['put', 'DELETE'] },
  reading: { path: '/read', method: 'GET' },
  header: { header: { 'User-Agent': '*bot*' } },
  present: { header: { 'X-Debug': true } },
  absent: { path: '/bare', header: { Cookie: false } },
  query: { query: { page: [1, 2], q: 'a b*' } },
  near: { path: '/client', client: ['127.0.0.0/8', '::1'] },
  far: { path: '/client', client: ['10.0.0.0/8', 'fd00::/8'] },
  file: { path: '/files/**', file: true },
  sibling: { path: '/files/**', file: '{path}.webp' },
  flag: { path: '/flag', file: '/.maintenance' },
  not: { path: '/shop/**', not: ['/shop/free/**', { method: 'POST', query: { key: true } }] },
}

let rouse: InProcessRouse

beforeAll(async () => {
  const rules = Object.entries(MATCHES).map(([name, match]) => ({
    match,
    headers: { add: { 'X-Hit': name } },
  }))
  rouse = await serveInProcess(
    { 'files/a.txt': '', 'files/.env': '', 'files/b.png.webp': '', '.maintenance': '' },
    { config: { rules: [...rules, { respond: 'end' }] } },
  )
})

test.for([
  ['/docs', {}, 'glob'],
  ['/docs/a/b.html?x=1', {}, 'glob'],
  ['//x/../%64ocs/a', {}, 'glob'],
  ['/docsy', {}, undefined],
  ['/a', {}, 'list'],
  ['/a/b', {}, undefined],
  ['/x/y/z.md', {}, 'list'],
  ['/docs/z.md', {}, 'glob, list'],
  ['/posts/12', {}, 'regex'],
  ['/posts/12%0A', {}, undefined],
  ['/SHOUT', {}, 'folded'],
  ['/', { headers: { host: 'SHOP.localhost.:1' } }, 'host'],
  ['/', { headers: { host: 'a.b.team.localhost' } }, 'host'],
  ['/', { headers: { host: 'team.localhost' } }, undefined],
  ['/', { method: 'PUT' }, 'method'],
  ['/read', { method: 'HEAD' }, 'reading'],
  ['/read', { method: 'POST' }, undefined],
  ['/', { headers: { 'user-agent': 'a robot 2' } }, 'header'],
  ['/', { headers: { 'x-debug': '' } }, 'present'],
  ['/bare', {}, 'absent'],
  ['/bare', { headers: { cookie: 'a=1' } }, undefined],
  ['/?page=9&page=2&q=a+b%20c', {}, 'query'],
  ['/?page=2', {}, undefined],
  ['/client', { headers: { 'x-forwarded-for': '10.0.0.1' } }, 'near'],
  ['/files/a.txt', {}, 'file'],
  ['/files/', {}, undefined],
  ['/files/.env', {}, undefined],
  ['/files/b.png', {}, 'sibling'],
  ['/flag', {}, 'flag'],
  ['/shop/cart', { method: 'POST' }, 'not'],
  ['/shop/cart?key', { method: 'POST' }, undefined],
  ['/shop/free/a', {}, undefined],
])('%s %j matches %s', async ([path, options, hits]) => {
  const { status, headers } = await rouse.request(path, options)
  expect([status, headers['x-hit']]).toEqual([200, hits])
})

test('nested rules run between the actions of their rule and its answer, and `first` takes one', async () => {
  const mark = (name: string) => ({ add: { 'X-Hit': name } })
  const rules = [
    {
      match: { regex: '^/shop/(\\w+)' },
      headers: mark('outer'),
      rules: [
        { match: { regex: '/(\\d+)$' }, headers: mark('item {re.1}') },
        { match: { not: { regex: '(/)', method: 'PUT' } }, headers: mark('aisle {re.1}') },
      ],
      first: [
        { match: '/shop/tea/1', respond: 'first tea' },
        { match: '/shop/tea/**', headers: mark('tea') },
        { headers: mark('other') },
      ],
      respond: 'aisle {re.1}',
    },
    { respond: 'elsewhere' },
  ]
  const nested = await serveInProcess({}, { config: { rules } })
  const ask = (path: string) => nested.get(path).then(({ headers, text }) => [headers['x-hit'], text])
  expect(await ask('/shop/tea/1')).toEqual(['outer, item 1, aisle tea', 'first tea'])
  expect(await ask('/shop/tea/2')).toEqual(['outer, item 2, aisle tea, tea', 'aisle tea'])
  expect(await ask('/shop/jam')).toEqual(['outer, aisle jam, other', 'aisle jam'])
  expect(await ask('/1')).toEqual([undefined, 'elsewhere'])
})
