import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, runRouse, serveInProcess, shellScript, until } from '../../harness/index.js'
import { AS_ADA, signedIn, USERS } from '../support.js'

let rouse: InProcessRouse
let clients = 0
const newClient = () => ({ 'x-forwarded-for': `10.0.0.${++clients}` })
const TWICE = { requests: 2, per: '1h' }

beforeAll(async () => {
  const rules = [
    { errors: { 429: '/slow.html' } },
    { match: '/alias', rewrite: '/shop/login.php' },
    { match: ['/shop/login.php', '/hop.cgi', '/a.txt'], rateLimit: TWICE },
    { match: '/admin/**', basicAuth: USERS, rateLimit: TWICE },
    { match: '/brief', rateLimit: { requests: 1, per: '100ms' }, respond: 'ok' },
  ]
  const files = {
    'shop/login.php': 'login',
    'slow.html': 'Slow down',
    'a.txt': 'a',
    'hop.cgi': shellScript(`printf 'Location: /a.txt\\n\\n'`),
  }
  rouse = await serveInProcess(files, { config: { rules, trustedProxies: ['127.0.0.1', '::1'] } })
  rouse.site.symlink('link.php', rouse.site.path('shop/login.php'))
})

async function statuses(path: string, headers: object, count = 3) {
  const seen: number[] = []
  while (seen.length < count) seen.push((await rouse.get(path, { ...headers })).status)
  return seen
}

test('a client over its limit gets 429, the error page and the time to wait; another does not', async () => {
  const client = newClient()
  expect(await statuses('/a.txt', client, 2)).toEqual([200, 200])
  const refusal = await rouse.get('/a.txt', client)
  expect(refusal).toMatchObject({ status: 429, text: 'Slow down' })
  expect(refusal.headers['retry-after']).toMatch(/^3(?:600|5\d\d)$/)
  expect((await rouse.get('/a.txt', newClient())).status).toBe(200)
  expect((await rouse.get('/slow.html', client)).status).toBe(200)
})

test.each([
  ['/shop/login.php'],
  ['/shop/login'],
  ['/shop/login.php/x'],
  ['//x/../shop/%6cogin.php'],
  ['/alias'],
  ['/link.php'],
  ['/login.php', { host: 'shop.localhost' }],
])('%s spends the same allowance, once a request', async (path, headers = {}) => {
  const client = newClient()
  expect(await statuses(path, { ...client, ...headers })).toEqual([200, 200, 429])
  expect((await rouse.get('/shop/login.php', client)).status).toBe(429)
})

test('a local redirect counts once', async () => {
  expect(await statuses('/hop.cgi', newClient())).toEqual([200, 200, 429])
})

test('wrong passwords count', async () => {
  const client = newClient()
  expect(await statuses('/admin/', { ...client, ...signedIn('ada', 'wrong') })).toEqual([401, 401, 429])
  expect((await rouse.get('/admin/', { ...client, ...AS_ADA })).status).toBe(429)
})

test('the allowance comes back', async () => {
  const client = newClient()
  const status = async () => (await rouse.get('/brief', client)).status
  // Two at once, since polls can be further apart than the period.
  await until(async () => (await Promise.all([status(), status()])).includes(429))
  expect(await until(async () => (await status()) === 200)).toBe(true)
})

test('explain names the limit under another spelling', async () => {
  const { stdout } = await runRouse(['explain', '/shop/login'], { cwd: rouse.site.root })
  expect(stdout).toContain('rules[2].rateLimit allows each client 2 in 60m, then answers 429.')
})
