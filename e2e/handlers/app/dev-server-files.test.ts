// e2e/apps/vite-guards.test.ts tries many more URLs, on real Vite.
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, makeSite, runRouse, serveInProcess } from '../../harness/index.js'
import { USERS } from '../../rules/support.js'
import { inFolder, procfileApp } from './projects.js'

const CONTENT = { 'data.db': '', 'secret.js': '', 'x.php': '', 'admin/a.txt': '', 'src/secret.js': '' }
const FILES = {
  ...inFolder('shop', { ...procfileApp(), ...CONTENT, 'vite.config.js': '' }),
  ...inFolder('api', { ...procfileApp(), ...CONTENT }),
}
const locked = (match: unknown) => ({ match, basicAuth: USERS })
let rouse: InProcessRouse

beforeAll(async () => {
  rouse = await serveInProcess(FILES, { config: { hide: '/*/secret.js', rules: [locked('/*/admin/**')] } })
})

test.for([
  ['shop', '/b/data.db', 404],
  ['shop', '/secret', 404],
  ['shop', '/b/x.php', 404],
  ['shop', '/b/admin/a.txt', 401],
  ['shop', '/b/src/secret.js', 200],
  ['shop', `/${'a/'.repeat(3000)}data.db`, 404],
  ['shop', `/@fs/${'a'.repeat(5000)}`, 200],
  ['api', '/@fs{root}/api/x.php', 404],
  ['api', '/backups/data.db', 200],
  ['api', '/secret', 200],
])(
  'case %#: an app with Vite is kept from private files, and any other keeps its routes',
  async ([name, path, status]) => {
    const reply = await rouse.get(path.replace('{root}', rouse.site.root), { host: `${name}.localhost` })
    expect(reply.status).toBe(status)
  },
)

test('the launch warns of a rule on a part of it', () =>
  rouse.log.waitFor('rules[0] protects only a part of shop'))

test('check warns of those rules, and of no others', async () => {
  const partial = [
    locked('/shop/admin/**'),
    locked('/shop/only-a-route'),
    locked({ host: 'shop.localhost', path: '/staff/**' }),
    locked({ path: '/shop/**', not: '/shop/src/**' }),
    { match: { regex: '\\.txt$', not: { client: '127.0.0.1' } }, respond: 403 },
  ]
  const others = [
    locked('/shop/**'),
    locked({ host: 'shop.localhost' }),
    locked('/api/admin/**'),
    locked('/elsewhere/**'),
    { match: '*.php', respond: 403 },
    { match: '/shop/admin/**', encode: true },
  ]
  const { root } = makeSite({ ...FILES, 'rouse.yaml': JSON.stringify({ rules: [...partial, ...others] }) })
  const { stderr, code } = await runRouse(['check'], { cwd: root })
  expect(stderr.match(/rules\[\d+\](?= protects only a part)/g)).toEqual(
    partial.map((_, at) => `rules[${at}]`),
  )
  expect(stderr).toContain('Protect all of /shop/**')
  expect(code).toBe(0)
})
