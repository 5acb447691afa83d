import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { CHECKOUT, serve } from '../harness/index.js'
import { blocksIn } from './deploy-page.js'

test('the guard holds, and the page under vendor/ runs', { tags: ['long'] }, async () => {
  const config = Object.assign({}, ...blocksIn('php-projects.md', 'yaml').map((block) => parse(block)))
  const files = {
    'shop/composer.json': '{}',
    'shop/public/index.php': 'shop',
    'assets/vendor/fm/dialog.php': `<?php echo 'dialog';`,
    'assets/vendor/fm/.token': '',
  }
  const rouse = await serve(files, { config })
  expect((await rouse.get('/shop/public/admin/')).status).toBe(403)
  expect((await rouse.get('/admin/', { host: 'shop.localhost' })).status).toBe(403)
  expect((await rouse.get('/assets/vendor/fm/dialog.php')).text).toBe('dialog')
  expect((await rouse.get('/assets/vendor/fm/.token')).status).toBe(404)
})

test('the rule for PATH_INFO gives a front controller what php -S does', { tags: ['long'] }, async () => {
  const [, rule] =
    /`(rules: \[\{ tryFiles.*?)`/.exec(readFileSync(join(CHECKOUT, 'docs/migrating.md'), 'utf8')) ?? []
  const files = {
    'composer.json': '{}',
    'public/index.php': `<?php echo $_SERVER['PATH_INFO'] ?? 'none', ' ', $_SERVER['QUERY_STRING'];`,
    'public/admin/index.php': 'admin',
    'public/a.txt': 'file',
  }
  const rouse = await serve(files, { config: parse(rule) })
  const expected = {
    '/': 'none ',
    '/a%20b/7?c': '/a b/7 c',
    '/index.php/a': '/a ',
    '/admin/': 'admin',
    '/a.txt': 'file',
  }
  for (const [path, text] of Object.entries(expected)) expect((await rouse.get(path)).text, path).toBe(text)
})
