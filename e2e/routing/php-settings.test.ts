import { expect, test } from 'vitest'
import { runRouse, serve, serveInProcess } from '../harness/index.js'

const PAGE = '<?php echo 6 * 7;'

test('PHP under another extension is not sent, unless it is a download', async () => {
  const names = ['a.phar', 'a.PHAR', 'a.phtml', 'a.pht', 'a.php5', 'a.php74', 'a.phps']
  const files = Object.fromEntries([...names, 'tool.phar'].map((name) => [name, PAGE]))
  const rouse = await serveInProcess(files, { config: { static: ['tool.phar'] } })
  for (const name of names) expect((await rouse.get(`/${name}`)).status, name).toBe(404)
  expect((await rouse.get('/tool.phar')).text).toBe(PAGE)
})

test('php.extensions runs more files, and an index.html is no front controller', async () => {
  const files = { 'a.phtml': PAGE, 'index.html': PAGE, 'blog/index.phtml': PAGE }
  const rouse = await serveInProcess(files, { config: { php: { extensions: ['PHTML', '.html'] } } })
  for (const path of ['/a.phtml', '/a.phtml/more', '/a', '/', '/index.html', '/blog/post'])
    expect((await rouse.get(path)).text, path).toBe('42')
  expect((await rouse.get('/missing.png')).status).toBe(404)
})

test('php.expose serves a file beside composer.json, and no other', { tags: ['long'] }, async () => {
  const rouse = await serve(
    {
      'blog/composer.json': '{}',
      'blog/public/index.php': '<?php echo "front";',
      'blog/hook.php': '<?php echo "hook at ", $_SERVER["SCRIPT_NAME"];',
      'blog/other.php': PAGE,
      'blog/tools/open.php': PAGE,
      'blog/tools/closed.php': PAGE,
      'blog/tools/index.php': PAGE,
      'blog/tools/notes.txt': 'notes',
      'blog/tools/.env': 'SECRET=1',
    },
    {
      config: {
        php: { expose: ['blog/hook.php', 'blog/tools/**', '!closed.php', '!index.php'] },
        rules: [{ match: '/blog/tools/open.php', respond: 403 }],
      },
    },
  )
  const host = 'blog.localhost'
  expect((await rouse.get('/blog/hook.php/push')).text).toBe('hook at /blog/hook.php')
  expect((await rouse.get('/hook.php', { host })).text).toBe('hook at /hook.php')
  expect((await rouse.get('/tools/open.php', { host })).status).toBe(403)
  for (const path of ['', 'other.php', 'composer.json', 'tools/', 'tools/closed.php', 'tools/.env'])
    expect((await rouse.get(`/blog/${path}`)).text, path).toBe('front')
  expect((await rouse.get('/blog/tools/notes.txt')).text).toBe('notes')
  expect((await rouse.get('/blog/tools/notes.txt/')).status).toBe(404)
  const { stdout } = await runRouse(['routes'], { cwd: rouse.site.root })
  expect(stdout).toContain('/blog/hook.php')
  expect(stdout).not.toMatch(/other|closed/)
})
