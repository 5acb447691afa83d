import { describe, expect, test } from 'vitest'
import { echoScript, serve, serveInProcess, textScript } from '../harness/index.js'

describe('a file or folder', () => {
  test('answers at its own path, decoded once', async () => {
    const rouse = await serveInProcess({ 'a b.txt': 'space', 'a%20b.txt': 'percent', 'café.txt': 'accent' })
    expect((await rouse.get('/a%20b.txt')).text).toBe('space')
    expect((await rouse.get('/a%2520b.txt')).text).toBe('percent')
    expect((await rouse.get('/caf%C3%A9.txt?x=1')).text).toBe('accent')
  })

  test('is found through dot segments that stay inside the root', async () => {
    const rouse = await serveInProcess({ 'docs/a.txt': 'a', 'b.txt': 'b' })
    expect((await rouse.get('/docs/./a.txt')).text).toBe('a')
    expect((await rouse.get('/docs/../b.txt')).text).toBe('b')
    expect((await rouse.get('/docs/%2e%2e/b.txt')).text).toBe('b')
  })

  test('prefers an executable index, then index.php, then index.html', { tags: ['long'] }, async () => {
    const rouse = await serve({
      'all/index.js': textScript('script'),
      'all/index.php': '<?php echo "php";',
      'all/index.html': 'html',
      'two/index.js': 'not executable',
      'two/index.php': '<?php echo "php";',
      'two/index.html': 'html',
      'index.html': 'html',
    })
    expect((await rouse.get('/all/')).text).toBe('script')
    expect((await rouse.get('/two/')).text).toBe('php')
    expect((await rouse.get('/')).text).toBe('html')
  })

  test('gets its trailing slash by a 308 that keeps the query', async () => {
    const rouse = await serveInProcess({ 'my docs/index.html': 'docs' })
    const { status, headers } = await rouse.get('/my%20docs?page=2&q=a%26b')
    expect([status, headers.location]).toEqual([308, '/my%20docs/?page=2&q=a%26b'])
  })

  test('is followed through a symlink', async () => {
    const rouse = await serveInProcess({ 'real/a.txt': 'a' })
    rouse.site.symlink('alias', 'real')
    expect((await rouse.get('/alias/a.txt')).text).toBe('a')
  })
})

describe('a leading part', () => {
  test.each([
    ['/api.js', '/api.js', ''],
    ['/api', '/api', ''],
    ['/api/users/7?full', '/api', '/users/7'],
    ['/api.js/a%20b/c%2Fd', '/api.js', '/a%20b/c%2Fd'],
  ])('%s chooses the script', async (url, name, subpath) => {
    const rouse = await serveInProcess({ 'api.js': echoScript() })
    const seen = (await rouse.get(url)).json()
    expect([seen.url, seen.headers['x-script-name'], seen.headers['x-subpath']]).toEqual([url, name, subpath])
  })

  test('wins when it is the longest, and loses to the file itself', async () => {
    const rouse = await serveInProcess({
      'api.js': textScript('outer'),
      'api/users.js': textScript('inner'),
      'api/users/list.txt': 'file',
    })
    expect((await rouse.get('/api/users/7')).text).toBe('inner')
    expect((await rouse.get('/api/posts/7')).text).toBe('outer')
    expect((await rouse.get('/api/users/list.txt')).text).toBe('file')
  })

  test('is whole segments of a program, and for PHP includes the extension', async () => {
    const rouse = await serveInProcess({ 'api.js': textScript('api'), 'page.php': 'page', 'a.txt': 'a' })
    expect((await rouse.get('/page.php/more')).text).toBe('page')
    for (const path of ['/apix', '/page/more', '/a.txt/more']) {
      expect((await rouse.get(path)).status, path).toBe(404)
    }
  })

  test('that two scripts tie for is a 500 naming both', async () => {
    const rouse = await serveInProcess({ 'api.js': textScript('js'), 'api.mjs': textScript('mjs') })
    const { status, text } = await rouse.get('/api/users')
    expect(status).toBe(500)
    expect(text).toContain('api.js')
    expect(text).toContain('api.mjs')
    expect((await rouse.get('/api.mjs/users')).text).toBe('mjs')
  })
})

describe('a path that names no file', () => {
  test('goes to the nearest front controller', { tags: ['long'] }, async () => {
    const rouse = await serve({
      'index.php': '<?php echo "top";',
      'shop/index.js': textScript('shop'),
      'shop/cart.js': textScript('cart'),
      'docs/index.html': 'docs',
    })
    expect((await rouse.get('/shop/items/7')).text).toBe('shop')
    expect((await rouse.get('/shop/cart/7')).text).toBe('cart')
    expect((await rouse.get('/docs/missing')).text).toBe('top')
  })

  test('tries .php and then .html, but only after a front controller', async () => {
    const rouse = await serveInProcess({
      'both.php': '<?php echo "php";',
      'both.html': 'html',
      'about.html': 'about',
    })
    expect((await rouse.get('/both')).text).toBe('php')
    expect((await rouse.get('/about')).text).toBe('about')
    rouse.site.write('index.php', '<?php echo "front";')
    expect((await rouse.get('/about')).text).toBe('front')
  })

  test('is a 404, as is a folder with no index', async () => {
    const rouse = await serveInProcess({ 'docs/unlisted.txt': 'a' })
    expect((await rouse.get('/missing')).status).toBe(404)
    expect((await rouse.get('/docs/')).status).toBe(404)
  })

  test("gets the site's 404.html", async () => {
    const rouse = await serveInProcess({ '404.html': '<h1>Lost?</h1>' })
    const reply = await rouse.get('/deep/missing')
    expect(reply).toMatchObject({ status: 404, text: '<h1>Lost?</h1>' })
    expect(reply.headers['content-type']).toMatch(/^text\/html/)
  })
})
