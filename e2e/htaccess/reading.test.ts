import fs from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import {
  CHECKOUT,
  type InProcessRouse,
  makeSite,
  runRouse,
  serve,
  serveInProcess,
  textScript,
} from '../harness/index.js'

const EXAMPLE = fs
  .readFileSync(join(CHECKOUT, 'docs/htaccess.md'), 'utf8')
  .split('title=".htaccess"\n')[1]
  .split('```')[0]
const INDEX = `<?php echo $_SERVER['QUERY_STRING'];`
const TO_LIVE_SITE =
  'RewriteEngine On\nRewriteCond %{HTTPS} off\nRewriteRule ^ https://example.com%{REQUEST_URI} [R=301,L]\nRewriteRule ^b a.txt'

let rouse: InProcessRouse
let folders = 0

beforeAll(async () => {
  rouse = await serveInProcess()
})

function folderWith(htaccess: string | Buffer) {
  const name = `f${folders++}`
  rouse.site.write(`${name}/a.txt`, 'a')
  rouse.site.write(`${name}/.htaccess`, htaccess)
  return name
}

test("the manual's example routes and guards, and leaves scripts their URLs", async () => {
  const name = folderWith(EXAMPLE)
  rouse.site.write(`${name}/index.php`, INDEX)
  rouse.site.write(`${name}/hello.js`, textScript('Hello'))
  expect((await rouse.get(`/${name}/a/b?c=d`)).text).toBe('url=a/b&c=d')
  expect((await rouse.get('/a/b', { host: `${name}.localhost` })).text).toBe('url=a/b')
  expect((await rouse.get(`/${name}/dump.sql`)).status).toBe(403)
  expect((await rouse.get(`/${name}/hello`)).text).toBe('Hello')
})

test("a project's rules work where the URL leaves out public/", async () => {
  rouse.site.write('shop/composer.json', '{}')
  rouse.site.write('shop/.htaccess', 'RewriteEngine On\nRewriteRule (.*) public/$1 [L]')
  rouse.site.write('shop/public/.htaccess', EXAMPLE)
  rouse.site.write('shop/public/index.php', INDEX)
  expect((await rouse.get('/shop/a/b')).text).toBe('url=a/b')
  expect((await rouse.get('/a/b', { host: 'shop.localhost' })).text).toBe('url=a/b')
})

test('making, editing and removing the file each apply to the next request', async () => {
  const status = async () => (await rouse.get('/edits/a.txt')).status
  rouse.site.write('edits/a.txt')
  for (let round = 0; round < 5; round++) {
    expect(await status()).toBe(200)
    rouse.site.write('edits/.htaccess', 'Redirect 403 /')
    expect(await status()).toBe(403)
    rouse.site.write('edits/.htaccess', 'Redirect 410 /')
    expect(await status()).toBe(410)
    rouse.site.remove('edits/.htaccess')
  }
})

test('a 304 expires as its file does, and rendered Markdown keeps its type', async () => {
  const name = folderWith('ExpiresActive On\nExpiresByType text/plain A60\nAddType text/x-notes .md')
  rouse.site.write(`${name}/notes.md`, '# Notes')
  const unchanged = await rouse.get(`/${name}/a.txt`, { 'if-none-match': '*' })
  expect(unchanged).toMatchObject({ status: 304, headers: { 'cache-control': 'max-age=60' } })
  expect((await rouse.get(`/${name}/notes`)).headers['content-type']).toContain('text/html')
  expect((await rouse.get(`/${name}/notes.md`)).headers['content-type']).toBe('text/x-notes')
})

test('an app keeps its URLs, behind the guards', { tags: ['long'] }, async () => {
  const server = await serve({
    '.htaccess': 'RewriteEngine On\nRewriteRule ^app/closed - [F]\nRewriteRule ^ a.txt [END]',
    'app/Procfile': 'web: node server.js',
    'app/server.js': `require('node:http').createServer((_, res) => res.end('The app')).listen(process.env.PORT)`,
  })
  const host = 'app.localhost'
  expect((await server.get('/route', { host })).text).toBe('The app')
  expect((await server.get('/closed', { host })).status).toBe(403)
})

test('an unknown directive is skipped with one warning', async () => {
  const name = folderWith('# caf\xe9\nSpeling On\nHeader set X-A 1')
  for (let i = 0; i < 3; i++) expect((await rouse.get(`/${name}/a.txt`)).headers['x-a']).toBe('1')
  await rouse.get('/after-the-warning')
  await rouse.log.waitFor(/after-the-warning/)
  expect(rouse.log.text.split(`${name}/.htaccess:2 (Speling On)`)).toHaveLength(2)
})

test.each([
  ['Require host example.com', 403, 'cannot evaluate'],
  ['<RequireAll>\nRequire all granted\nRequire not host example.com\n</RequireAll>', 403, 'cannot evaluate'],
  ['Deny from example.com', 403, 'cannot evaluate'],
  ['<IfDefine A>\nRequire all denied\n</IfDefine>', 403, 'does not know this directive'],
  ['RewriteEngine On\nRewriteCond a -U\nRewriteRule ^ - [F]', 403, 'does not have the test -U'],
  ['SetEnvIf Host \\p{L} bad\nDeny from env=bad', 403, 'The variable bad depends on'],
  ['AuthType Digest\nRequire valid-user', 403, 'needs AuthType Basic'],
  ['AuthType Basic\nAuthUserFile /nowhere\nRequire valid-user', 403, 'is missing'],
  ['<Files a.txt>', 500, 'never closed'],
  ['RewriteEngine On\nRewriteRule (.*) x$1', 500, 'rewritten over 10 times'],
  ['RewriteEngine On\nRewriteRule (.*) $1$1 [N]', 500, 'over 64 KiB'],
  ['RewriteEngine On\nRewriteRule ^ - [N]', 500, 'run 1000 times'],
  [`RewriteEngine On\nRewriteCond ${'a'.repeat(60)}! ^(a+)+$\nRewriteRule ^ -`, 500, 'takes too long'],
])('%j answers %i and says why', async (lines, status, cause) => {
  const reply = await rouse.get(`/${folderWith(lines)}/a.txt`)
  expect(reply).toMatchObject({ status, text: expect.stringContaining(cause) })
})

test('a rule that cannot be evaluated does not outweigh one that lets the visitor in', async () => {
  expect((await rouse.get(`/${folderWith('Require host example.com\nRequire local')}/a.txt`)).status).toBe(
    200,
  )
})

test('a file of over 1 MiB denies', async () => {
  expect((await rouse.get(`/${folderWith(Buffer.alloc(2 ** 20 + 1, '#'))}/a.txt`)).status).toBe(403)
})

test("a visitor's text stays inside its header", async () => {
  const name = folderWith('RewriteEngine On\nRewriteRule (.*) /$1 [R,NE,E=V:$1]\nHeader always set X-V %{V}e')
  const { headers } = await rouse.get(`/${name}/a%0D%0AX-B:1`)
  expect(headers).toMatchObject({ location: `${rouse.url}/a%0d%0aX-B:1`, 'x-v': 'a  X-B:1' })
})

test('a redirect to the live site is skipped, and the log says so once', async () => {
  const name = folderWith(`${TO_LIVE_SITE}\nRedirect / http://example.com/`)
  for (const path of ['a.txt', 'b']) expect((await rouse.get(`/${name}/${path}`)).text).toBe('a')
  await rouse.get('/after-the-redirect')
  await rouse.log.waitFor(/after-the-redirect/)
  expect(rouse.log.text.split('htaccess: true')).toHaveLength(2)
})

test.each([
  [true, 301],
  [false, 404],
])('with htaccess: %s it answers %i', { tags: ['long'] }, async (htaccess, status) => {
  const server = await serve({ '.htaccess': TO_LIVE_SITE, 'a.txt': 'a' }, { config: { htaccess } })
  expect((await server.get('/b')).status).toBe(status)
})

test('check lists what is skipped and what denies', { tags: ['long'] }, async () => {
  const site = makeSite({
    '.htaccess': 'Speling On',
    'a/.htaccess': '\nRequire group staff\nAuthUserFile none',
    'b/.htaccess': EXAMPLE,
    'c/.htaccess': '<IfModule mod_auth_digest.c>\nRequire valid-user\n</IfModule>',
    'd/.htaccess': 'AuthType Basic\nAuthUserFile .htpasswd',
    'd/.htpasswd': '',
    'd/inherits/.htaccess': 'Require user ada',
  })
  const { code, stdout } = await runRouse(['check', '--json'], { cwd: site.root })
  expect(code).toBe(1)
  expect(JSON.parse(stdout).map(({ cause }) => cause)).toEqual([
    '.htaccess:1 (Speling On): Rouse does not know this directive. It is skipped.',
    'a/.htaccess:2 (Require group staff): Rouse cannot evaluate it, so it denies.',
    'The file of a/.htaccess:3 (AuthUserFile none) is missing, so it denies.',
    'c/.htaccess:2 (Require valid-user) needs AuthType Basic and an AuthUserFile, so it denies.',
  ])
})

test('explain shows each line that a URL meets', { tags: ['long'] }, async () => {
  const site = makeSite({ '.htaccess': `${EXAMPLE}Redirect 301 /old /new`, 'index.php': INDEX })
  const explain = async (url: string) =>
    JSON.parse((await runRouse(['explain', url, '--json'], { cwd: site.root })).stdout)
  const [page, denied, moved] = await Promise.all(['/a', '/a.sql', '/old'].map(explain))
  expect(page).toMatchObject({
    file: 'index.php',
    steps: [
      '.htaccess:2  RewriteCond %{REQUEST_FILENAME} !-f  holds',
      '.htaccess:3  RewriteRule ^(.+)$ index.php?url=$1 [QSA,L]  makes it index.php?url=a',
      '.htaccess:2  RewriteCond %{REQUEST_FILENAME} !-f  does not hold',
    ],
  })
  expect(denied).toMatchObject({ status: 403, why: '.htaccess:6 (Require all denied) refuses it.' })
  expect(moved).toMatchObject({ kind: 'redirect', status: 301, why: expect.stringContaining('.htaccess:8') })
})
