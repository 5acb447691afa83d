// Lines that would open a door if Rouse skipped them, on a production server with no other config.
import { execFileSync } from 'node:child_process'
import { beforeAll, expect, test } from 'vitest'
import { Client, cleanUp, freePort, makeSite, startRouse } from '../../harness/index.js'
import { startApache } from '../support/apache.js'
import { type Ask, addFolder, answers, HOST, type Servers, serveWithBoth } from './side-by-side.js'

const FILES = {
  'a.txt': 'file a.txt',
  'long.txt': 'file long.txt\n'.repeat(500),
  'long.css': 'file long.css\n'.repeat(500),
  'plain.html': 'file plain.html',
  'page.html': '<?php echo 6 * 7;',
  'page.php5': '<?php echo 6 * 7;',
  'page.phar': '<?php echo 6 * 7;',
  'page.phtml': '<?php echo 6 * 7;',
  'user.php': `<?php echo $_SERVER['HTTP_X_USER'] ?? 'nobody', ' ', $_SERVER['REMOTE_USER'] ?? 'unchecked';`,
  'firewall.php': `<?php if (isset($_GET['bad'])) { http_response_code(403); exit; } echo 'checked ';`,
  'sub/read.php': `<?php echo @file_get_contents(__DIR__ . '/../a.txt') ?: 'closed';`,
}
const USERS = 'AuthName Staff\nAuthUserFile ~~/../.htpasswd'

let servers: Servers

beforeAll(async () => {
  const passwords = ['ann', 'bob'].map((user) => execFileSync('htpasswd', ['-nb', user, 'secret']))
  const site = makeSite({
    '.htpasswd': Buffer.concat(passwords),
    '.htgroups': '# Who\nstaff: cy ann\nguests: bob\n',
  })
  servers = await serveWithBoth(site, { production: true })
})

const folderWith = (lines: string) => addFolder(servers.rouse.site, FILES, lines)

async function statuses(path: string) {
  const replies = [
    await servers.apache.get(path, { host: HOST }),
    await servers.rouse.get(path, { host: HOST }),
  ]
  return replies.map(({ status }) => status)
}

const as = (user: string): Ask => ({
  path: '/user.php',
  headers: { authorization: `Basic ${btoa(`${user}:secret`)}` },
})
const CLAIMS: Ask[] = ['/user.php', { path: '/user.php', headers: { 'x-user': 'admin' } }]

test.each<[string, Ask[]]>([
  ['RequestHeader unset X-User', CLAIMS],
  ...['set', 'append', 'merge', 'setifempty'].map((action): [string, Ask[]] => [
    `RequestHeader ${action} X-User guest`,
    CLAIMS,
  ]),
  ['RequestHeader edit X-User ^a(.) $1$1', CLAIMS],
  ['SetEnvIf X-User (.+) WHO=$1\nRequestHeader set X-User "not %{WHO}e" env=WHO', CLAIMS],
  [
    `AuthType Basic\n${USERS}\nAuthGroupFile ~~/../.htgroups\nRequire group staff`,
    ['/user.php', as('ann'), as('bob')],
  ],
  [
    `AuthType Basic\n${USERS}\nAuthGroupFile ~~/../.htgroups\nRequire group none Guests`,
    [as('ann'), as('bob')],
  ],
  [`AuthType Basic\n${USERS}\nRequire expr %{REMOTE_USER} == 'ann'`, ['/user.php', as('ann'), as('bob')]],
  ['php_value auto_prepend_file ~~/firewall.php', ['/user.php', '/user.php?bad', '/a.txt']],
  ["<IfModule mod_php.c>\nphp_value auto_prepend_file '~~/firewall.php'\n</IfModule>", ['/user.php?bad']],
  ['php_value open_basedir ~~/sub', ['/sub/read.php']],
  ['php_value open_basedir ~~', ['/sub/read.php']],
  ['<IfModule LiteSpeed>\nRequire all denied\n</IfModule>', ['/a.txt']],
  ['AddHandler application/x-httpd-php .html', ['/plain.html']],
  [
    'RewriteEngine On\nRewriteCond %{HTTPS} off\nRewriteRule ^ https://%{HTTP_HOST}%{REQUEST_URI} [R=301,L]',
    ['/a.txt?k=v'],
  ],
  [
    'RewriteEngine On\nRewriteCond %{HTTP_HOST} !^www\\.\nRewriteRule ^(.*)$ http://www.%{HTTP_HOST}/$1 [R=301,L]',
    ['/a.txt'],
  ],
  ['Redirect permanent @/a.txt https://example.invalid/new', ['/a.txt', '/user.php']],
])('both give the same answers under %j', async (lines, asks) => {
  const { ofApache, ofRouse } = await answers(servers, asks, folderWith(lines))
  expect(ofRouse).toEqual(ofApache)
})

test.each([
  'AddOutputFilterByType DEFLATE text/plain',
  '<IfModule mod_deflate.c>\nAddOutputFilter DEFLATE css\n</IfModule>',
  'SetOutputFilter DEFLATE',
  'SetOutputFilter DEFLATE\nSetEnvIf Request_URI \\.css$ no-gzip',
])('both compress the same files under %j', async (lines) => {
  const prefix = folderWith(lines)
  const encodings = async (client: Client) => {
    const replies = ['txt', 'css'].map((type) =>
      client.get(`${prefix}/long.${type}`, { host: HOST, 'accept-encoding': 'gzip' }),
    )
    return (await Promise.all(replies)).map(({ headers }) => headers['content-encoding'])
  }
  const ofApache = await encodings(servers.apache)
  expect(ofApache).toContain('gzip')
  expect(await encodings(servers.rouse)).toEqual(ofApache)
})

test.each([
  ['AddHandler application/x-httpd-php .html .php5', 'page.html', 403],
  ['AddHandler application/x-httpd-php .html .php5', 'page.php5', 404],
  ['AddType application/x-httpd-php .html', 'page.html', 403],
  ['<Files page.html>\nForceType application/x-httpd-php\n</Files>', 'page.html', 403],
  ['<FilesMatch \\.html$>\nSetHandler application/x-httpd-php\n</FilesMatch>', 'page.html', 403],
  ['', 'page.phar', 404],
  ['', 'page.phtml', 404],
])('under %j, Apache runs %s and Rouse answers %i', async (lines, name, status) => {
  const path = `${folderWith(lines)}/${name}`
  expect((await servers.apache.get(path)).text).toBe('42')
  expect(await statuses(path)).toEqual([200, status])
})

test('a guard for Digest passwords closes its files, and no others', async () => {
  const prefix = folderWith(
    `<IfModule mod_auth_digest.c>\n<Files a.txt>\nAuthType Digest\n${USERS}\nRequire valid-user\n</Files>\n</IfModule>`,
  )
  expect(await statuses(`${prefix}/a.txt`)).toEqual([401, 403])
  expect(await statuses(`${prefix}/plain.html`)).toEqual([200, 200])
})

test('what a rule hands to a proxy is closed, and nothing else', async () => {
  // Apache's own port stands in for the application.
  const application = `${servers.apache.url}${folderWith('')}/plain.html`
  const prefix = folderWith(`RewriteEngine On\nRewriteRule \\.txt$ ${application} [P]`)
  expect((await servers.apache.get(`${prefix}/a.txt`)).text).toBe('file plain.html')
  expect(await statuses(`${prefix}/a.txt`)).toEqual([200, 403])
  expect(await statuses(`${prefix}/plain.html`)).toEqual([200, 200])
})

test('a visitor with no certificate does not pass SSLVerifyClient', async () => {
  const keys = makeSite()
  const [cert, key] = [keys.path('cert.pem'), keys.path('key.pem')]
  const request = `req -x509 -newkey rsa:2048 -nodes -subj /CN=${HOST}`.split(' ')
  execFileSync('openssl', [...request, '-out', cert, '-keyout', key], { stdio: 'pipe' })
  const site = makeSite({
    'a.txt': 'open',
    'sub/a.txt': 'closed',
    'sub/.htaccess': 'SSLVerifyClient require',
  })
  const port = await freePort()
  const apache = await startApache(
    site.root,
    `Listen 127.0.0.1:${port}
    <VirtualHost 127.0.0.1:${port}>
      SSLEngine On
      SSLCertificateFile ${cert}
      SSLCertificateKeyFile ${key}
      SSLCACertificateFile ${cert}
    </VirtualHost>`,
  )
  cleanUp(apache.stop)
  site.configure({ production: true, tls: { cert, key } })
  const rouse = await startRouse(site)
  const options = { ca: keys.read('cert.pem'), servername: HOST, headers: { host: HOST } }
  for (const client of [new Client(`https://127.0.0.1:${port}`), rouse]) {
    expect((await client.request('/a.txt', options)).status).toBe(200)
    expect((await client.request('/sub/a.txt', options)).status).toBe(403)
  }
})
