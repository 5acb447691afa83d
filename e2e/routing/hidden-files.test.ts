import { beforeAll, describe, expect, test } from 'vitest'
import { type InProcessRouse, serve, serveInProcess, shellScript, textScript } from '../harness/index.js'

const HIDDEN = [
  ...['.env', '.git/config', 'docs/.private/a.txt', '.well-known/.secret', 'rouse.yaml'],
  ...['page.php~', 'page.php.bak', 'a.orig', 'a.swp'],
  ...['a.sqlite', 'a.sqlite3', 'a.sqlite-wal', 'a.db', 'logs/a.log', 'a.pem', 'a.key', 'a.inc'],
  ...['a.py', 'a.pyc', 'a.rb', 'a.pl', 'a.phtml', 'a.cgi', 'a.fcgi'],
]

describe('by default', () => {
  let rouse: InProcessRouse
  beforeAll(async () => {
    rouse = await serveInProcess(Object.fromEntries(HIDDEN.map((name) => [name, '# classified\n'])))
  })

  test.each(HIDDEN)('%s is a 404', async (name) => {
    const { status, text } = await rouse.get(`/${name}`)
    expect(status).toBe(404)
    expect(text).not.toContain('classified')
  })

  test.each(['/%2eenv', '/docs/../.env', '/a.d%62', '/.env/'])('so is the spelling %s', async (path) => {
    expect((await rouse.get(path)).status).toBe(404)
  })
})

test('.well-known is served', async () => {
  const rouse = await serveInProcess({ '.well-known/security.txt': 'Contact: us' })
  expect((await rouse.get('/.well-known/security.txt')).text).toBe('Contact: us')
})

test('a hidden program is never run', async () => {
  const rouse = await serveInProcess({
    '.tool.sh': shellScript('touch ran'),
    'tool.bak': shellScript('touch ran'),
    '.page.php': '<?php touch("ran");',
  })
  for (const path of [
    '/.tool.sh',
    '/.tool',
    '/tool.bak',
    '/tool',
    '/tool/sub',
    '/.page.php',
    '/.page.php/a',
  ]) {
    expect((await rouse.get(path)).status, path).toBe(404)
  }
  expect(rouse.site.has('ran')).toBe(false)
})

test("an editor's leftover does not tie with its script", async () => {
  const rouse = await serveInProcess({ 'api.js': textScript('current'), 'api.js~': textScript('old') })
  expect((await rouse.get('/api')).text).toBe('current')
})

test('`hide` adds globs and takes them back', async () => {
  const files = { 'lib/db.js': 'private', 'public.log': 'shown', 'other.log': 'private' }
  const rouse = await serveInProcess(files, { config: { hide: ['lib/**', '!public.log'] } })
  expect((await rouse.get('/lib/db.js')).status).toBe(404)
  expect((await rouse.get('/public.log')).text).toBe('shown')
  expect((await rouse.get('/other.log')).status).toBe(404)
})

test('the config file is hidden under any name', async () => {
  const rouse = await serve({ 'site.json': '{}' }, { args: ['--config', 'site.json'] })
  expect((await rouse.get('/site.json')).status).toBe(404)
})

test("a subpath or a front controller's route may have any name", async () => {
  const rouse = await serveInProcess({ 'api.js': textScript('api'), 'index.php': '<?php echo "front";' })
  expect((await rouse.get('/api/.env')).text).toBe('api')
  expect((await rouse.get('/api/backup.db')).text).toBe('api')
  expect((await rouse.get('/.profile/today.log')).text).toBe('front')
})
