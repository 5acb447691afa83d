import { createHash, randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { CookieJar, readReply, serve, serveInProcess } from '../../harness/index.js'

const SERVER_VARIABLES = '<?php echo json_encode($_SERVER);'

test('a page gets the CGI variables', async () => {
  const rouse = await serveInProcess({ 'app/info.php': SERVER_VARIABLES })
  const headers = { host: `localhost:${rouse.port}`, 'content-type': 'text/plain', 'x-tag': 'blue' }
  expect((await rouse.post('/app/info.php/a%20b?q=1%262', 'hello', headers)).json()).toMatchObject({
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_SOFTWARE: expect.stringMatching(/rouse/i),
    SERVER_PROTOCOL: 'HTTP/1.1',
    SERVER_NAME: 'localhost',
    SERVER_PORT: String(rouse.port),
    REMOTE_ADDR: expect.stringMatching(/^(127\.0\.0\.1|::1)$/),
    REMOTE_PORT: expect.stringMatching(/^\d+$/),
    REQUEST_SCHEME: 'http',
    REQUEST_METHOD: 'POST',
    REQUEST_URI: '/app/info.php/a%20b?q=1%262',
    QUERY_STRING: 'q=1%262',
    DOCUMENT_ROOT: rouse.site.root,
    SCRIPT_FILENAME: rouse.site.path('app/info.php'),
    SCRIPT_NAME: '/app/info.php',
    PATH_INFO: '/a b',
    PHP_SELF: '/app/info.php/a b',
    CONTENT_TYPE: 'text/plain',
    CONTENT_LENGTH: '5',
    HTTP_HOST: headers.host,
    HTTP_X_TAG: 'blue',
  })
})

test('a front controller gets the URI as it was sent', async () => {
  const rouse = await serveInProcess({ 'index.php': SERVER_VARIABLES, 'style.css': 'a {}' })
  const expected = { SCRIPT_NAME: '/index.php', REQUEST_URI: '/posts/a%20b?page=2' }
  expect((await rouse.get('/posts/a%20b?page=2')).json()).toMatchObject(expected)
  expect((await rouse.get('/style.css')).text).toBe('a {}')
})

test('a form arrives, with a length or in chunks', async () => {
  const rouse = await serveInProcess({ 'form.php': '<?php echo json_encode([$_GET, $_POST]);' })
  const reply = await rouse.submit('/form.php?step=2', { name: 'Zoë & co' })
  expect(reply.json()).toEqual([{ step: '2' }, { name: 'Zoë & co' }])

  const headers = { 'content-type': 'application/x-www-form-urlencoded' }
  const chunked = rouse.begin('/form.php', { method: 'POST', headers })
  chunked.write('a=1')
  expect((await readReply(chunked.end('&b=2'))).json()).toEqual([[], { a: '1', b: '2' }])
})

test('an upload arrives whole', { tags: ['long'] }, async () => {
  const rouse = await serve({
    'upload.php': '<?php $file = $_FILES["photo"]; echo $file["name"], " ", sha1_file($file["tmp_name"]);',
  })
  const photo = randomBytes(1_500_000)
  const form = new FormData()
  form.set('photo', new Blob([photo]), 'cat.jpg')
  const reply = await fetch(`${rouse.url}/upload.php`, { method: 'POST', body: form })
  expect(await reply.text()).toBe(`cat.jpg ${createHash('sha1').update(photo).digest('hex')}`)
})

test('a session follows its cookie', async () => {
  const rouse = await serveInProcess({
    'count.php': '<?php session_start(); echo $_SESSION["n"] = ($_SESSION["n"] ?? 0) + 1;',
  })
  const jar = new CookieJar()
  expect(jar.keep(await rouse.get('/count.php')).text).toBe('1')
  expect((await rouse.get('/count.php', jar.headers)).text).toBe('2')
  expect((await rouse.get('/count.php')).text).toBe('1')
})

test('redirects, statuses and cookies reach the client', async () => {
  const rouse = await serveInProcess({
    'login.php': '<?php setcookie("a", "1"); setcookie("b", "2"); header("Location: /home");',
    'gone.php': '<?php http_response_code(410); echo "gone";',
  })
  const { status, headers } = await rouse.get('/login.php')
  expect([status, headers.location, headers['set-cookie']]).toEqual([302, '/home', ['a=1', 'b=2']])
  const gone = await rouse.get('/gone.php')
  expect([gone.status, gone.text, gone.headers.status]).toEqual([410, 'gone', undefined])
})

test('flushed output arrives while the page still runs', async () => {
  const rouse = await serveInProcess({
    'slow.php': '<?php echo "begun "; flush(); while (!file_exists("go")) usleep(10000); echo "ended";',
  })
  const { body } = await rouse.stream('/slow.php')
  await body.waitFor('begun ')
  rouse.site.write('go')
  expect(await body.waitForClose()).toBe('begun ended')
})

test('a reply of many FastCGI records arrives whole', async () => {
  const rouse = await serveInProcess({ 'big.php': '<?php for ($i = 0; $i < 300000; $i++) echo "$i,";' })
  const expected = Array.from({ length: 300_000 }, (_, i) => `${i},`).join('')
  expect((await rouse.get('/big.php')).text === expected).toBe(true)
})
