import { realpathSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { hashSync } from 'bcryptjs'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, makeSite, runRouse, serve, serveInProcess } from '../harness/index.js'

const LONG = 'text '.repeat(200)
const FILES = {
  'open.txt': LONG,
  'secret.txt': 'secret',
  'code.html': '<?php echo 1;',
  'plain.html': '<p>',
  'user.php': `<?php echo $_SERVER['HTTP_X_USER'] ?? 'nobody';`,
  'gate.php': `<?php echo 'gate ';`,
  'limit.php': `<?php echo ini_get('open_basedir');`,
  '.users': `ann:${hashSync('pw', 4)}\nbob:${hashSync('pw', 4)}`,
  '.groups': 'Staff: eve ann',
}
const DENY = 'Require all denied'
const REWRITE = 'RewriteEngine On\n'

let rouse: InProcessRouse
let folders = 0

beforeAll(async () => {
  rouse = await serveInProcess({}, { config: { production: true } })
})

function folderWith(htaccess: string) {
  const name = `f${folders++}`
  for (const [file, text] of Object.entries({ ...FILES, '.htaccess': htaccess }))
    rouse.site.write(`${name}/${file}`, text)
  return `/${name}`
}

test.each([
  '<IfModule mod_auth_digest.c>\n<Files secret.txt>\nAuthType Digest\nRequire valid-user\n</Files>\n</IfModule>',
  `<Files secret.txt>\n${DENY}\n<IfModule mod_dav.c>\nRequire all granted\n</IfModule>\n</Files>`,
  `<IfModule LiteSpeed>\n${DENY}\n</IfModule>\n<Files secret.txt>\nSSLVerifyClient require\n</Files>`,
  `<If "%{REQUEST_URI} =~ /secret/">\n${DENY}\n</If>`,
  `<If "false">\n${DENY}\n</If>\n<ElseIf "%{REQUEST_URI} =~ /open/">\n</ElseIf>\n<Else>\n${DENY}\n</Else>`,
  `<If "%{REQUEST_URI} =~ /open/">\n</If>\n<ElseIf "nonsense">\n</ElseIf>\n<Else>\n${DENY}\n</Else>`,
  `<IfDefine A>\n<Files secret.txt>\n${DENY}\n</Files>\n</IfDefine>`,
  'Require expr %{REQUEST_URI} !~ /secret/',
  'SetEnvIfExpr "%{REQUEST_URI} =~ /secret/" bad\nDeny from env=bad',
  `${REWRITE}RewriteCond expr "%{REQUEST_URI} =~ /secret/"\nRewriteRule ^ - [F]`,
  `${REWRITE}RewriteCond expr "nonsense"\nRewriteRule ^secret user.php [L]`,
  `${REWRITE}RewriteCond a -U\nRewriteCond %{REQUEST_URI} secret\nRewriteRule ^ - [R=503]`,
  `${REWRITE}RewriteRule ^secret http://127.0.0.1:1/ [P]`,
  `${REWRITE}RewriteCond a -U\nRewriteRule ^secret - [T=application/x-httpd-php]`,
  'php_value auto_prepend_file gate.php\n<Files secret.txt>\nSetHandler application/x-httpd-php\n</Files>',
  `<Files secret.txt>\n${DENY}\n</Files>\n<If "true">\n<Files *>\nRequire all granted\n</Files>\n</If>`,
  'Action gate /gate.php\n<Files secret.txt>\nSetHandler gate\n</Files>',
])('%j refuses only the URL that it covers', async (lines) => {
  const folder = folderWith(lines)
  expect((await rouse.get(`${folder}/secret.txt`)).status).toBe(403)
  expect((await rouse.get(`${folder}/open.txt`)).status).toBe(200)
})

test('a variable that a parent cannot work out denies where a child reads it, and the log says why', async () => {
  const folder = folderWith('SetEnvIfExpr "nonsense" bad')
  rouse.site.write(`${folder.slice(1)}/in/a.txt`, 'a')
  rouse.site.write(
    `${folder.slice(1)}/in/.htaccess`,
    '<RequireAll>\nRequire all granted\nRequire not env bad\n</RequireAll>',
  )
  expect((await rouse.get(`${folder}/open.txt`)).status).toBe(200)
  expect((await rouse.get(`${folder}/in/a.txt`)).status).toBe(403)
  await rouse.log.waitFor(/The variable bad depends on/)
})

test.each([
  'AddHandler application/x-httpd-php .html',
  'AddType application/x-httpd-php .html',
  'ForceType application/x-httpd-php',
  'SetHandler application/x-httpd-php',
  `${REWRITE}RewriteRule ^ - [H=application/x-httpd-php]`,
])('%j sends only the files that hold no PHP', async (lines) => {
  const folder = folderWith(lines)
  for (const name of ['code.html', 'code']) expect((await rouse.get(`${folder}/${name}`)).status).toBe(403)
  await rouse.log.waitFor(new RegExp(`${folder}/code.html","fix":"[^"]*php.extensions`))
  expect((await rouse.get(`${folder}/plain.html`)).headers['content-type']).toContain('text/html')
})

test.each([
  ['RequestHeader unset X-User', 'nobody'],
  ['RequestHeader append X-User "expr=%{REQUEST_METHOD}"', 'eve, GET'],
  ['RequestHeader set X-User ann "expr=nonsense"', 'nobody'],
  ['php_value auto_prepend_file gate.php', 'gate eve'],
])('under %j PHP answers %j', { tags: ['long'] }, async (lines, text) => {
  expect((await rouse.get(`${folderWith(lines)}/user`, { 'x-user': 'eve' })).text).toBe(text)
})

test.each(['secret.txt', 'missing.php', '/etc/passwd'])(
  'a page is refused if %s is to be prepended',
  async (file) => {
    const folder = folderWith(`php_value auto_prepend_file ${file}`)
    expect((await rouse.get(`${folder}/user.php`)).status).toBe(403)
    expect((await rouse.get(`${folder}/open.txt`)).status).toBe(200)
  },
)

test('open_basedir narrows, and never widens', { tags: ['long'] }, async () => {
  const { root } = rouse.site
  expect((await rouse.get(`${folderWith(`php_value open_basedir ${root}`)}/limit.php`)).text).toBe(
    `${realpathSync(root)}/`,
  )
  const files = { ...FILES, '.htaccess': 'php_value open_basedir /' }
  const limited = await serve(files, { config: { php: { ini: { open_basedir: tmpdir() } } } })
  expect((await limited.get('/limit.php')).text).toBe(tmpdir())
})

test('a Redirect with no path takes an expression', async () => {
  const { headers } = await rouse.get(`${folderWith('Redirect "/new?from=%{QUERY_STRING}"')}/open.txt?a`)
  expect(headers.location).toBe(`${rouse.url}/new?from=a`)
})

test('Require group reads the group file', async () => {
  const folder = folderWith(
    'AuthType Basic\nAuthName a\nAuthUserFile .users\nAuthGroupFile .groups\nRequire group staff',
  )
  expect((await rouse.request(`${folder}/open.txt`, { auth: 'ann:pw' })).status).toBe(200)
  expect((await rouse.request(`${folder}/open.txt`, { auth: 'bob:pw' })).status).toBe(401)
})

test('DEFLATE compresses the types that it names', async () => {
  const coding = async (type: string) => {
    const folder = folderWith(`<IfModule mod_deflate.c>\nAddOutputFilterByType DEFLATE ${type}\n</IfModule>`)
    return (await rouse.get(`${folder}/open.txt`, { 'accept-encoding': 'gzip, br' })).headers[
      'content-encoding'
    ]
  }
  expect([await coding('text/plain'), await coding('text/css')]).toEqual(['gzip', undefined])
})

test.each([
  [{}, 301],
  [{ 'x-forwarded-proto': 'http' }, 301],
  [{ 'x-forwarded-proto': 'https' }, 200],
  [{ 'sec-fetch-mode': 'navigate' }, 200],
  [{ host: '127.0.0.1', 'x-forwarded-for': '192.0.2.1' }, 200],
  [{ host: 'old.example.com', 'x-forwarded-proto': 'https' }, 301],
])('in production, a redirect to HTTPS answers %j with %i', async (headers, status) => {
  const folder = folderWith(
    `${REWRITE}RewriteCond %{HTTPS} off\nRewriteRule ^ https://example.com%{REQUEST_URI} [R=301,L]`,
  )
  expect((await rouse.get(`${folder}/open.txt`, { host: 'example.com', ...headers })).status).toBe(status)
})

test('check names each line that refuses', { tags: ['long'] }, async () => {
  const lines = [
    'SSLVerifyClient require',
    'RewriteRule ^ http://127.0.0.1:1/ [P]',
    'AddHandler php-script .html',
  ]
  const site = makeSite({ '.htaccess': lines.join('\n') })
  const { stdout } = await runRouse(['check', '--json'], { cwd: site.root })
  for (const line of lines) expect(stdout).toContain(line)
})
