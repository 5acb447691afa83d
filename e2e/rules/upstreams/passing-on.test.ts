import http from 'node:http'
import { beforeAll, expect, test } from 'vitest'
import { SERVER_PAGE } from '../../handlers/php/pages.js'
import { serveInProcess } from '../../harness/index.js'
import { listen } from './backends.js'

const CLAIMS = [
  ...['scheme', 'ssl', 'user', 'email', 'server', 'client-cert'].map((name) => `x-forwarded-${name}`),
  ...['forwarded', 'x-real-ip', 'client-ip', 'x-original-url', 'front-end-https'],
]
const SENT = Object.fromEntries([...CLAIMS, 'x_forwarded-user', 'x-mine'].map((name) => [name, 'claimed']))

let proxy: string
beforeAll(async () => {
  const echo = http.createServer(({ url, headers }, reply) => reply.end(JSON.stringify({ url, headers })))
  proxy = (await listen(echo)).to
})

const claimed = (values: object) =>
  Object.entries(values)
    .filter(([, value]) => value === 'claimed')
    .map(([name]) => name.replace(/^HTTP_.*/, () => name.slice(5).toLowerCase().replaceAll('_', '-')))
    .sort()

test.each([
  ['a stranger', [], ['x-mine']],
  ['a trusted proxy', ['127.0.0.1', '::1'], [...CLAIMS, 'x-mine'].sort()],
])('what %s says of the client', async (_, trustedProxies, expected) => {
  const config = { trustedProxies, rules: [{ match: '/up', proxy }] }
  const rouse = await serveInProcess({ 'page.php': SERVER_PAGE }, { config })
  expect(claimed((await rouse.get('/up', SENT)).json().headers)).toEqual(expected)
  expect(claimed((await rouse.get('/page.php', SENT)).json())).toEqual(expected)
})

test('a rule may make such claims', async () => {
  const requestHeaders = { set: { 'X-Real-IP': 'ours' }, default: { 'X-Forwarded-Ssl': 'on' } }
  const rouse = await serveInProcess({}, { config: { rules: [{ requestHeaders, proxy }] } })
  const { headers } = (await rouse.get('/', { 'x-real-ip': 'claimed' })).json()
  expect(headers).toMatchObject({ 'x-real-ip': 'ours', 'x-forwarded-ssl': 'on' })
  expect(claimed((await rouse.get('/', SENT)).json().headers)).toEqual(['x-mine'])
})

test('a path that is not UTF-8 goes to an upstream as it came, past the same guards', async () => {
  const rules = [
    { match: '/private/**', respond: { status: 403 } },
    { match: '/api/**', stripPrefix: '/api', proxy },
    { match: '/old/**', rewrite: '/new{path}', proxy },
    { match: '/caf*', proxy },
  ]
  const rouse = await serveInProcess({ 'index.php': SERVER_PAGE }, { config: { rules } })
  expect((await rouse.get('/caf%e9?q=%e9')).json().url).toBe('/caf%e9?q=%e9')
  expect((await rouse.get('/api/%93%fa/x')).json().url).toBe('/%93%fa/x')
  for (const path of ['/private/caf%e9', '/caf%e9/../private/x'])
    expect((await rouse.get(path)).status).toBe(403)
  for (const path of ['/file%e9', '/old/%e9', '/caf%e9%00', '/caf%e', '/api/%c0%ae%c0%ae/private/x'])
    expect([path, (await rouse.get(path)).status]).toEqual([path, 400])
})
