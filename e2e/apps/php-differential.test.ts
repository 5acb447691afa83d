import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { CHECKOUT, Client, cleanUp, type Rouse, serve } from '../harness/index.js'
import { phpServerBlock, startNginx } from './support/nginx.js'
import { startPhpFpm } from './support/php-fpm.js'

const REPORT = `<?php
  $files = array_map(fn ($file) => [$file['name'], md5_file($file['tmp_name'])], $_FILES);
  $input = md5_file('php://input');
  echo json_encode(['server' => $_SERVER, 'parsed' => [$_GET, $_POST, $_COOKIE, $files, $input]]);`

const REPLIES = {
  'status.php': `http_response_code(418); echo 'tea';`,
  'status-line.php': `header('HTTP/1.1 404 Not Found'); echo 'none';`,
  'redirect.php': `header('Location: /next');`,
  'created.php': `header('Location: /new', true, 201);`,
  'cookies.php': `setcookie('a', '1'); setcookie('b', 'x y', ['path' => '/', 'httponly' => true]);`,
  'challenge.php': `header('WWW-Authenticate: Basic realm="x"');`,
  'not-modified.php': `http_response_code(304);`,
  'binary.php': `header('Content-Type: image/png'); for ($i = 0; $i < 300000; $i++) echo chr($i % 251);`,
  'download.php': `header('Content-Disposition: attachment; filename="thé à.txt"'); echo 'x';`,
  'fatal.php': 'missing();',
  'fatal-later.php': `echo 'begun'; missing();`,
  'hand-over.php': `header('Content-Type: text/csv'); header('X-Accel-Redirect: /data.txt');`,
}

/** No two requests or servers agree on these. */
const INCIDENTAL = ['REMOTE_PORT', 'SERVER_PORT', 'REQUEST_TIME', 'REQUEST_TIME_FLOAT']
/** The launch environment: php-fpm clears it, and Rouse passes a little of it. */
const ENVIRONMENT = ['PATH', 'LANG', 'TZ', 'HOME', 'USER']
const ALWAYS_DIFFERENT = [
  'SERVER_SOFTWARE',
  'PHP_FCGI_MAX_REQUESTS',
  'PHP_FCGI_CHILDREN',
  'HTTP_CONNECTION',
  'REMOTE_USER',
]
const WITH_PATH_INFO = ['PATH_TRANSLATED', 'DOCUMENT_URI']

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
const UPLOAD = '--b\r\nContent-Disposition: form-data; name="f"; filename="a.txt"\r\n\r\ntea\r\n--b--\r\n'

/** `differs` names the variables that are meant to differ. docs/php.md must list each. */
const REQUESTS = [
  { path: '/' },
  { path: '/?a=1&b[]=%20&c=%zz' },
  { path: '/?' },
  { path: '/about/us?x=1' },
  { path: '/caf%C3%A9/a%20b' },
  { path: '/app/' },
  { path: '/app/page.php' },
  { path: '//app/./x/../page.php' },
  { path: '/app/page.php/', differs: WITH_PATH_INFO },
  { path: '/index.php/a%20b/th%C3%A9?c', differs: WITH_PATH_INFO },
  { path: '/index.php/a%2Fb', differs: WITH_PATH_INFO },
  { path: '/items/7', method: 'OPTIONS' },
  { path: '/', method: 'POST', headers: FORM, body: 'a=1&b=th%C3%A9' },
  { path: '/', method: 'POST', headers: FORM, body: '' },
  {
    path: '/',
    method: 'POST',
    headers: { ...FORM, 'transfer-encoding': 'chunked' },
    body: 'a=1',
    differs: ['HTTP_TRANSFER_ENCODING', 'HTTP_CONTENT_LENGTH'],
  },
  { path: '/', method: 'POST', headers: { 'content-type': 'multipart/form-data; boundary=b' }, body: UPLOAD },
  {
    path: '/items/7',
    method: 'PUT',
    headers: { 'content-type': 'application/json' },
    body: `"${'x'.repeat(2e6)}"`,
  },
  { path: '/', headers: { cookie: 'a=1; b=x%20y', 'x-empty': '', x_user: 'dropped' } },
  { path: '/', headers: { authorization: 'Bearer abc' } },
  { path: '/', headers: { authorization: `Basic ${btoa('name:pass')}` } },
  { path: '/', headers: { host: 'other.test:81' }, differs: ['SERVER_NAME'] },
  { path: '/', headers: { proxy: 'from-the-client' } },
  { path: '/', headers: { 'x-forwarded-for': '192.0.2.1' }, differs: ['HTTP_X_FORWARDED_FOR'] },
]

let rouse: Rouse
let nginx: Client
beforeAll(async () => {
  const pages = Object.entries(REPLIES).map(([name, code]) => [name, `<?php ${code}`])
  const files = { 'index.php': REPORT, 'app/index.php': REPORT, 'app/page.php': REPORT, 'data.txt': 'a,b' }
  const config = { production: true, host: '127.0.0.1' }
  rouse = await serve({ ...files, ...Object.fromEntries(pages) }, { config })
  const fpm = await startPhpFpm()
  cleanUp(fpm.stop)
  const daemon = await startNginx(phpServerBlock(rouse.site.root, fpm.socket))
  cleanUp(daemon.stop)
  nginx = new Client(daemon.url)
})

function askBoth(path: string, { headers = {}, ...options } = {}) {
  return Promise.all(
    [rouse, nginx].map((client) =>
      client.request(path, { ...options, headers: { host: 'localhost', ...headers } }),
    ),
  )
}

it.each(REQUESTS)('shows PHP the same request, %#: $path', async ({ path, differs = [], ...options }) => {
  const [ours, theirs] = (await askBoth(path, options)).map((reply) => reply.json())
  expect(ours.parsed).toEqual(theirs.parsed)
  const names = Object.keys({ ...ours.server, ...theirs.server }).filter(
    (name) => ![...INCIDENTAL, ...ENVIRONMENT].includes(name),
  )
  const different = names.filter((name) => ours.server[name] !== theirs.server[name])
  const values = different.map((name) => `${name}: ${ours.server[name]} | ${theirs.server[name]}`)
  expect(different.sort(), values.join('\n')).toEqual([...ALWAYS_DIFFERENT, ...differs].sort())
})

it.each(Object.keys(REPLIES))('gives the client the same reply from %s', async (name) => {
  const compared = ['content-type', 'content-disposition', 'location', 'set-cookie', 'www-authenticate']
  const [ours, theirs] = (await askBoth(`/${name}`)).map(({ status, headers, bytes }) => ({
    status,
    headers: compared.map((header) => headers[header]),
    body: bytes.toString('latin1'),
  }))
  expect(ours).toEqual(theirs)
})

it('has each intended difference in the manual', () => {
  const manual = readFileSync(join(CHECKOUT, 'docs/php.md'), 'utf8').split('## Differences from nginx')[1]
  const intended = [...ENVIRONMENT, ...ALWAYS_DIFFERENT, ...REQUESTS.flatMap(({ differs = [] }) => differs)]
  expect(intended.filter((name) => !manual.includes(`\`${name}\``))).toEqual([])
})
