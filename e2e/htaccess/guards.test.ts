import fs from 'node:fs'
import { hashSync } from 'bcryptjs'
import { beforeAll, expect, test } from 'vitest'
import { executable, freePort, type InProcessRouse, serveInProcess, textScript } from '../harness/index.js'

const SECRET = 'the secret'
const PAGE = `<?php echo '${SECRET}';`
const ENV = executable('#!/bin/sh\nprintf "Content-Type: text/plain\\n\\n"; env')

let rouse: InProcessRouse

beforeAll(async () => {
  const files = {
    '.htaccess': `RewriteEngine On
      RewriteRule ^(by-rule\\.php|ruled/) - [F]
      RewriteRule ^go/(.*) /$1 [L]
      RewriteRule ^up$ ../../../../etc/passwd [L]
      RewriteRule ^absolute$ /etc/passwd [L]
      RewriteCond /etc/passwd -f
      RewriteRule ^probe$ open.txt [L]
      RewriteRule ^proxy$ http://127.0.0.1:1/ [P]
      <FilesMatch "^(named\\.(php|html|js)|hosted\\.js|README\\.md)$">
        Require all denied
      </FilesMatch>`,
    '.env': `A=${SECRET}`,
    'open.txt': 'open',
    'named.php': PAGE,
    'hosted.js': textScript(SECRET),
    'by-rule.php': PAGE,
    'ruled/a.txt': SECRET,
    'data/.htaccess': 'Require all denied',
    'data/café/a.txt': SECRET,
    'data/run.js': textScript(SECRET),
    'page/named.html': SECRET,
    'page/README.md': SECRET,
    'script/named.js': textScript(SECRET),
    'front/.htaccess': '<Files index.php>\nRequire all denied\n</Files>',
    'front/index.php': PAGE,
    'project/.htaccess': 'Require all denied',
    'project/composer.json': '{}',
    'project/public/index.php': PAGE,
    'admin/a.txt': SECRET,
    'admin/.htaccess': 'Require all granted\nSatisfy any\nErrorDocument 401 /admin/a.txt',
    'errors/.htaccess': 'ErrorDocument 404 /admin/a.txt\nDirectoryIndex /admin/a.txt',
    'off/.htaccess': '<IfModule mod_php5.c>\nphp_flag engine off\n</IfModule>\nOptions -ExecCGI',
    'off/a.php': PAGE,
    'off/run.js': textScript(SECRET),
    'removed/.htaccess': 'RemoveHandler .php\nRemoveType .php',
    'removed/index.php': PAGE,
    'uploads/.htaccess': `AddType application/x-httpd-php .jpg\nAddHandler cgi-script .jpg\nOptions +ExecCGI
      php_value auto_prepend_file a.jpg\nphp_value extension x`,
    'uploads/a.jpg': '<?php echo 6 * 7;',
    'uploads/a.php': 'alone',
    'env/.htaccess': `SetEnv KEPT 1\nSetEnv LD_PRELOAD /x\nSetEnv REMOTE_USER /x\nSetEnv SCRIPT_FILENAME /x
      SetEnvIf Host . BASH_ENV=/x\nRewriteEngine On\nRewriteRule ^ - [E=NODE_OPTIONS:/x,E=PHP_VALUE:/x]`,
    'env/show.cgi': ENV,
  }
  const rules = [{ match: '/admin/**', basicAuth: { ann: hashSync('pw', 4) } }]
  rouse = await serveInProcess(files, { config: { rules, browse: true } })
})

test.each([
  ['/data/caf%C3%A9/a.txt', 403],
  ['//data/./cafe%CC%81//a.txt', 403],
  ['/x/../%64ata%2Fcaf%C3%A9/a.txt', 403],
  ['/data/', 403],
  ['/data/run', 403],
  ['/go/data/run.js', 403],
  ['/named', 403],
  ['/named.php/x.txt', 403],
  ['/by-rule', 403],
  ['/page/named', 403],
  ['/page/', 200],
  ['/script/named/x', 403],
  ['/front/', 403],
  ['/front/any/thing', 403],
  ['/project/', 403],
  ['/project/public/index.php', 403],
  ['/go/.env', 404],
  ['/go/.htaccess', 404],
  ['/go/admin/a.txt', 401],
  ['/admin/a.txt', 401],
  ['/errors/none', 404],
  ['/errors/', 401],
  ['/up', 400],
  ['/absolute', 404],
  ['/probe', 404],
  ['/proxy', 404],
  ['/off/a.php', 403],
  ['/off/a', 403],
  ['/off/run', 403],
  ['/removed/', 403],
  ['/removed/x', 403],
])('%s answers %i, and gives nothing away', async (path, status) => {
  const reply = await rouse.get(path)
  expect(reply.status).toBe(status)
  expect(reply.text).not.toContain(SECRET)
})

test.each([
  ['data', '/caf%C3%A9/a.txt'],
  ['ruled', '/a.txt'],
  ['ruled', '/'],
  ['page', '/named.html'],
  ['hosted', '/'],
  ['project', '/'],
])('the guards hold under %s.localhost%s', async (name, path) => {
  expect((await rouse.get(path, { host: `${name}.localhost` })).status).toBe(403)
})

test('what is not guarded is served', async () => {
  expect((await rouse.get('/go/open.txt')).text).toBe('open')
  expect((await rouse.request('/go/admin/a.txt', { auth: 'ann:pw' })).text).toBe(SECRET)
})

test('nothing is made runnable', async () => {
  expect((await rouse.get('/uploads/a.jpg')).status).toBe(403)
  expect((await rouse.get('/uploads/a.php')).text).toBe('alone')
})

test('variables that load code or describe the request are not passed on', async () => {
  const { text } = await rouse.get('/env/show.cgi')
  expect(text).toContain('KEPT=1')
  expect(text).not.toMatch(/=\/x$/m)
})

test('a fastcgi rule asks for no page that is guarded', async () => {
  const files = {
    'off/.htaccess': 'php_flag engine off',
    'off/a.php': '',
    'data/.htaccess': 'Deny from all',
    'a.php': '',
  }
  const server = await serveInProcess(files, {
    config: { rules: [{ fastcgi: `127.0.0.1:${await freePort()}` }] },
  })
  const replies = await Promise.all(['/off/a.php', '/data/a.php', '/a.php'].map((path) => server.get(path)))
  expect(replies.map(({ status }) => status)).toEqual([403, 403, 502])
})

test.runIf(process.getuid?.() === 0)("under root, one user's file has no say over another's", async () => {
  const { site } = rouse
  site.write('shared/.htaccess', 'SetEnv KEPT 1')
  site.write('shared/show.cgi', ENV)
  site.write('shared/in/.htaccess', 'AuthType Basic\nAuthUserFile ../.users\nRequire valid-user')
  site.write('shared/.users', { content: `ann:${hashSync('pw', 4)}`, mode: 0o600 })
  expect((await rouse.get('/shared/show.cgi')).text).toContain('KEPT=1')
  expect((await rouse.get('/shared/in/')).status).toBe(401)
  fs.chownSync(site.path('shared/.htaccess'), 65534, 65534)
  expect((await rouse.get('/shared/show.cgi')).text).toMatch(/^(?!.*KEPT).*SCRIPT_NAME/s)
  expect((await rouse.get('/shared/in/')).status).toBe(403)
})
