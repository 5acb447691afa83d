import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { serve, serveInProcess, textScript } from '../harness/index.js'
import { responder } from '../rules/upstreams/responder.js'
import { blocksIn } from './deploy-page.js'

/** A documented config, less what ties it to a real machine. */
function local(yaml: string) {
  return { ...parse(yaml), root: undefined, host: undefined, tls: undefined }
}

const [router, phpFastcgi, substrate, virtualHost] = blocksIn('migrating.md', 'yaml')

test('the router gets every path that is not a file', { tags: ['long'] }, async () => {
  const files = { 'router.php': `<?php echo $_SERVER['REQUEST_URI'];`, 'a.txt': 'file' }
  const rouse = await serve(files, { config: local(router) })
  for (const path of ['/', '/users/7?tab=1']) expect((await rouse.get(path)).text).toBe(path)
  expect((await rouse.get('/a.txt')).text).toBe('file')
})

test('the php_fastcgi site redirects, caches, compresses and reaches its responder', async () => {
  const config = local(phpFastcgi.replace('unix:/run/php/php-fpm.sock', (await responder()).to))
  const rouse = await serveInProcess(
    { 'index.php': '', 'assets/css/a.css': 'a {}\n'.repeat(1000) },
    { config },
  )
  expect(await rouse.get('/old')).toMatchObject({ status: 301, headers: { location: '/new' } })
  expect((await rouse.get('/assets/css/a.css', { 'accept-encoding': 'gzip' })).headers).toMatchObject({
    'cache-control': 'max-age=31536000',
    'content-encoding': 'gzip',
  })
  expect((await rouse.get('/about', { host: 'example.com' })).json().SCRIPT_NAME).toBe('/index.php')
})

test('the substrate site runs its scripts and sends its files', { tags: ['long'] }, async () => {
  const rouse = await serve(
    { 'hello.js': textScript('hello'), 'page.js': 'alert(1)' },
    { config: local(substrate) },
  )
  expect((await rouse.get('/hello.js')).text).toBe('hello')
  expect((await rouse.get('/page.js')).text).toBe('alert(1)')
})

test('the virtual host answers for both names, with its memory limit', async () => {
  const rouse = await serveInProcess(
    { 'index.php': `<?php echo ini_get('memory_limit');` },
    { config: local(virtualHost) },
  )
  for (const host of ['example.com', 'www.example.com'])
    expect((await rouse.get('/', { host })).text).toBe('256M')
})

test('the server for port 80 sends every URL to HTTPS', async () => {
  const rouse = await serveInProcess({}, { config: local(blocksIn('https.md', 'yaml')[1]) })
  expect(await rouse.get('/a%20b?c=d')).toMatchObject({
    status: 308,
    headers: { location: 'https://example.com/a%20b?c=d' },
  })
})
