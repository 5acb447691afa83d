import { hashSync } from 'bcryptjs'
import { beforeAll, describe, expect, test } from 'vitest'
import { type InProcessRouse, makeSite, type Rouse, serveInProcess, startRouse } from '../../harness/index.js'
import { responder } from './responder.js'

const PHP = '<?php echo "ran here";'

let to: string
beforeAll(async () => {
  ;({ to } = await responder())
})

/** The script and path info that the responder was given; failing that, the status or the text. */
async function outcome(rouse: InProcessRouse | Rouse, path: string) {
  const { status, headers, text, json } = await rouse.get(path)
  if (status !== 200) return status
  if (headers['content-type'] !== 'application/json') return text
  return `${json().SCRIPT_FILENAME.replace(rouse.site.root, '')} ${json().PATH_INFO ?? ''}`.trim()
}

describe('with the files here', () => {
  let rouse: InProcessRouse
  beforeAll(async () => {
    const scripts = [
      'index.php',
      'a.php',
      'B.PHP',
      'İİ/a.php',
      'blog/index.php',
      'admin/users.php',
      'vendor/tool.php',
      '.git/hook.php',
      'lib/db.php',
      'uploads/sent.php',
      'uploads/index.php',
      'cache/index.php',
    ]
    const files = {
      'style.css': 'css',
      'pic.jpg': 'jpg',
      'docs/index.html': 'docs',
      'uploads/pic.jpg': 'upload',
      '.env': 'secret',
    }
    const rules = [
      { match: '/admin/users.php', basicAuth: { ada: hashSync('secret', 4) } },
      { match: '/people', rewrite: '/admin/users.php' },
      { fastcgi: { to, except: ['/uploads/**', '/cache/*.php'] } },
    ]
    rouse = await serveInProcess(
      { ...files, ...Object.fromEntries(scripts.map((name) => [name, PHP])) },
      { config: { hide: ['lib'], rules } },
    )
  })

  test.each([
    ['/', '/index.php'],
    ['/a.php', '/a.php'],
    ['/B.PHP', '/B.PHP'],
    ['/a.php/x%20y/b.php', '/a.php /x y/b.php'],
    ['/%C4%B0%C4%B0/a.php/x', '/İİ/a.php /x'],
    ['/about/us/', '/index.php'],
    ['/missing.php', '/index.php'],
    ['/blog', 308],
    ['/blog/', '/blog/index.php'],
    ['/blog/2020/post', '/blog/index.php'],
    ['/style.css', 'css'],
    ['/docs/', 'docs'],
    ['/pic.jpg/x.php', 404],
    ['/.env', 404],
    ['/.git/hook.php', 404],
    ['/vendor/tool.php', 404],
    ['/lib/db.php', 404],
    ['/uploads/pic.jpg', 'upload'],
    ['/uploads/sent.php', 404],
    ['/uploads/sent.php/x', 404],
    ['/uploads/sent', 404],
    ['/uploads/', 404],
    ['/cache/', 404],
    ['/admin/users.php/x', 401],
    ['/people', 401],
  ])('%s gives %s', async (path, expected) => {
    expect(await outcome(rouse, path)).toBe(expected)
  })
})

describe('with the files at the responder alone', () => {
  let rouse: InProcessRouse
  beforeAll(async () => {
    const root = '/srv/app'
    const rules = [
      { match: '/admin/users.php', respond: 403 },
      { match: '/shop/**', fastcgi: { to, root, index: '/shop/app.php' } },
      { match: '/whole/**', fastcgi: { to, root, index: false } },
      { match: '/split/**', fastcgi: { to, root, split: '.php5' } },
      { match: '/py/**', fastcgi: { to, root, ext: '.py' } },
      { fastcgi: { to, root } },
    ]
    rouse = await serveInProcess({ 'py/app.py': 'source' }, { config: { hide: ['lib'], rules } })
  })

  test.each([
    ['/a.php/x', '/srv/app/a.php /x'],
    ['/about', '/srv/app/index.php'],
    ['/admin/', '/srv/app/admin/index.php'],
    ['/shop/cart/', '/srv/app/shop/app.php'],
    ['/whole/a/b', '/srv/app /whole/a/b'],
    ['/split/a.php5/x', '/srv/app/split/a.php5 /x'],
    ['/py/app.py/x', '/srv/app/py/app.py /x'],
    ['/py/', '/srv/app/py/index.py'],
    ['/%2e%2e/%2e%2e/etc/a.php', 400],
    ['/.git/hook.php', 404],
    ['/.git/', 404],
    ['/vendor/tool/run.php', 404],
    ['/lib/db.php', 404],
    ['/admin/users.php/x', 403],
  ])('%s gives %s', async (path, expected) => {
    expect(await outcome(rouse, path)).toBe(expected)
  })
})

test("a script that is not the responder's kind keeps its source", async () => {
  const rouse = await serveInProcess({ 'tool.py': 'source' }, { config: { rules: [{ fastcgi: to }] } })
  expect(await outcome(rouse, '/tool.py')).toBe(404)
})

test('resolveRootSymlink follows a release as soon as the link is swung', async () => {
  const site = makeSite({ 'releases/1/index.php': PHP, 'releases/2/index.php': PHP })
  site.symlink('current', 'releases/1')
  const rules = [{ match: '/resolved', fastcgi: { to, resolveRootSymlink: true } }, { fastcgi: to }]
  site.configure({ root: 'current', rules })
  const rouse = await startRouse(site)
  expect(await outcome(rouse, '/')).toBe('/current/index.php')
  expect(await outcome(rouse, '/resolved')).toBe('/releases/1/index.php')
  site.remove('current')
  site.symlink('current', 'releases/2')
  expect(await outcome(rouse, '/resolved')).toBe('/releases/2/index.php')
})
