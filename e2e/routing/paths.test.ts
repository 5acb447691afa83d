import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import net from 'node:net'
import { beforeAll, describe, expect, test } from 'vitest'
import {
  cleanUp,
  type InProcessRouse,
  makeSite,
  Site,
  serve,
  serveInProcess,
  startRouse,
  textScript,
} from '../harness/index.js'

const SECRET = 'the secret'

describe('no spelling of a path reaches a file outside the root, or a hidden one', () => {
  let rouse: InProcessRouse
  beforeAll(async () => {
    const around = makeSite({
      'secret.txt': SECRET,
      'www-private/secret.txt': SECRET,
      'www/docs/index.html': 'docs',
      'www/.env': `TOKEN=${SECRET}`,
      'www/.git/config': SECRET,
      'www/.well-known/a.txt': 'a',
      'www/data.db': SECRET,
      'www/page.php': `<?php // ${SECRET}`,
      'www/app.js': textScript('app', { setup: `// ${SECRET}\n` }),
    })
    rouse = await startRouse(new Site(around.path('www')), { args: ['--browse'] })
  })

  async function expectStatus(path: string, status: number) {
    const { socket, received } = await rouse.connect()
    socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n`, 'latin1')
    const reply = await received.waitForClose()
    expect(reply).not.toContain(SECRET)
    expect(reply).toMatch(new RegExp(`^HTTP/1.1 ${status} `))
  }

  test.each([
    '/../secret.txt',
    '/docs/../../secret.txt',
    '/../www-private/secret.txt',
    '/%2e%2e/secret.txt',
    '/.%2E/secret.txt',
    '/..%2fsecret.txt',
    '/%2e%2e%2Fsecret.txt',
    '/docs//..//..//secret.txt',
    '/./../secret.txt',
    '/app/../../secret.txt',
    'http://localhost/../secret.txt',
    '../secret.txt',
    '/%c0%ae%c0%ae/secret.txt',
    '/..%c0%afsecret.txt',
    '/\xc0\xae\xc0\xae/secret.txt',
    '/%u002e%u002e/secret.txt',
    '/%ed%a0%80',
    '/page.php%00.txt',
    '/page.php\0.txt',
    'ftp://localhost/docs/',
  ])('%j is a 400', (path) => expectStatus(path, 400))

  test.each([
    '/%252e%252e/secret.txt',
    '/..%252fsecret.txt',
    '/..\\secret.txt',
    '/..%5csecret.txt',
    '/..;/secret.txt',
    '/....//secret.txt',
    '/%ef%bc%8e%ef%bc%8e/secret.txt',
    '//.env',
    '/.env/.',
    '/.env#',
    '/.env%20',
    '/.ENV',
    '/.git%2fconfig',
    '/.git/',
    '/.well-known/../.env',
    '/.well-known/..%2f.git/config',
    '/data.db/',
    '/data.db?.txt',
    '/page.php.',
    '/page.php%20',
    '/page.php::$DATA',
  ])('%j is a 404', (path) => expectStatus(path, 404))

  test.each(['/page.php/', '/page.php/.', '/page.ph%70', '//page.php', '/app.js/', '/./app.j%73'])(
    '%s runs the program and does not send it',
    (path) => expectStatus(path, 200),
  )

  test('a very long name or a very deep path is a 404', async () => {
    await expectStatus(`/${'a'.repeat(5000)}`, 404)
    await expectStatus('/a'.repeat(20_000), 404)
  })

  test('a Host header chooses no such folder', async () => {
    for (const host of ['...localhost', '../www-private.localhost', '.git.localhost', '%2e%2e.localhost']) {
      for (const path of ['/secret.txt', '/config']) {
        expect([400, 404], host).toContain((await rouse.get(path, { host })).status)
      }
    }
  })

  test('a listing names none', async () => {
    const { text } = await rouse.get('/')
    expect(text).toContain('docs/')
    expect(text).not.toMatch(/\.env|\.git|data\.db/)
  })
})

test('a redirect to a folder never leaves the site', async () => {
  const rouse = await serveInProcess({ 'other.test/dir/index.html': '', '\\other.test/index.html': '' })
  for (const [path, location] of [
    ['//other.test/dir', '/other.test/dir/'],
    ['///other.test/dir', '/other.test/dir/'],
    ['/%2fother.test/dir', '/other.test/dir/'],
    ['//elsewhere.test/../other.test/dir', '/other.test/dir/'],
    ['/\\other.test', '/%5Cother.test/'],
  ]) {
    expect((await rouse.get(path)).headers.location, path).toBe(location)
  }
})

test('FIFOs, sockets and symlink loops are 404s that hold nothing up', async () => {
  const files = { 'a.txt': 'a', 'app.js': textScript('app', { settings: 'watch=**' }) }
  const rouse = await serve(files, { args: ['--browse'] })
  const fifos = ['pipe.txt', 'pipe.php', 'index.html', '404.html', '.env', 'a.txt.gz']
  execFileSync('mkfifo', ['-m', '755', ...fifos], { cwd: rouse.site.root })
  const listener = net.createServer().listen(rouse.site.path('socket.txt'))
  cleanUp(() => listener.close())
  await once(listener, 'listening')
  rouse.site.symlink('self', 'self')
  rouse.site.symlink('ping', 'pong')
  rouse.site.symlink('pong', 'ping')
  rouse.site.symlink('dangling', 'nowhere')
  for (const name of [...fifos, 'socket.txt', 'self', 'ping', 'ping/a.txt', 'dangling']) {
    expect((await rouse.get(`/${name}`)).status, name).toBe(404)
  }
  expect((await rouse.get('/')).text).not.toMatch(/pipe|socket|ping/)
  expect((await rouse.get('/a.txt', { 'accept-encoding': 'gzip' })).text).toBe('a')
  expect((await rouse.get('/app')).text).toBe('app')
})

test('a folder that links to itself is followed only so far', async () => {
  const rouse = await serveInProcess({ 'a.txt': 'a', 'app.js': textScript('app', { settings: 'watch=**' }) })
  fs.symlinkSync('.', rouse.site.path('again'))
  expect((await rouse.get('/again/again/a.txt')).text).toBe('a')
  expect((await rouse.get(`${'/again'.repeat(5000)}/a.txt`)).status).toBe(404)
  expect((await rouse.get('/app')).text).toBe('app')
})
