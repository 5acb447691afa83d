import { lchownSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, makeSite, type Site, serveInProcess, textScript } from '../harness/index.js'

let outside: Site
let rouse: InProcessRouse

beforeAll(async () => {
  outside = makeSite({ 'index.html': 'outside', '.env': 'KEY=1', 'hi.js': textScript('outside script') })
  const first = [
    { match: { host: 'shop.test' }, root: 'shop' },
    { match: { host: 'far.test' }, root: outside.root },
    { match: '/manual/**', stripPrefix: '/manual', root: '.build' },
    { match: { header: { 'X-Tenant': true } }, root: 'sites/{header.X-Tenant}' },
    { match: { host: '*.sites.test' }, root: 'sites/{host}' },
  ]
  const files = {
    'index.html': 'main',
    'shop/index.php': `<?php echo $_SERVER['DOCUMENT_ROOT'], ' ', $_SERVER['SCRIPT_NAME'];`,
    '.build/a.html': 'built',
    'sites/a.sites.test/index.html': 'site a',
    'sites/a.sites.test/404.html': 'not in a',
    'sites/.trash/index.html': 'trash',
  }
  rouse = await serveInProcess(files, { config: { production: true, rules: [{ first }] } })
})

test.for([
  ['other.test', '/', 200, 'main'],
  ['far.test', '/', 200, 'outside'],
  ['far.test', '/hi/there', 200, 'outside script'],
  ['far.test', '/.env', 404, '404 Not Found\n'],
  ['other.test', '/manual/a', 200, 'built'],
  ['A.sites.test:8080', '/', 200, 'site a'],
  ['a.sites.test', '/none', 404, 'not in a'],
  ['b.sites.test', '/', 404, '404 Not Found\n'],
])('%s%s gives %i %j', async ([host, path, status, text]) => {
  expect(await rouse.get(path, { host })).toMatchObject({ status, text })
})

test("PHP's document root is the rule's", async () => {
  expect((await rouse.get('/cart', { host: 'shop.test' })).text).toBe(`${rouse.site.path('shop')} /index.php`)
})

test.for(['..', '../shop', '.', '.trash', ''])('the value %j names no folder', async (tenant) => {
  expect((await rouse.get('/', { 'x-tenant': tenant })).status).toBe(404)
})

test("a folder that the request chooses is held to the rule on other users' symlinks", async () => {
  const isRoot = process.getuid() === 0
  rouse.site.symlink('sites/linked', outside.root)
  expect((await rouse.get('/', { 'x-tenant': 'linked' })).text).toBe('outside')
  if (isRoot) lchownSync(rouse.site.path('sites/linked'), 65534, 65534)
  expect((await rouse.get('/', { 'x-tenant': 'linked' })).status).toBe(isRoot ? 404 : 200)
})
