import { createHash, randomBytes } from 'node:crypto'
import { beforeAll, describe, expect, it } from 'vitest'
import { type InProcessRouse, readReply, serveInProcess } from '../../harness/index.js'
import { SERVER_PAGE } from './pages.js'

const md5 = (bytes: Buffer) => createHash('md5').update(bytes).digest('hex')

let rouse: InProcessRouse
beforeAll(async () => {
  const files = {
    'index.php': SERVER_PAGE,
    'café/menu page.php': SERVER_PAGE,
    'pic.jpg': `<?php echo 'ran ', 'the picture';`,
    'body.php': `<?php echo $_SERVER['CONTENT_LENGTH'], ' ', md5_file('php://input');`,
    'unread.php': `<?php echo 'unread';`,
    'talks-first.php': `<?php echo str_repeat('.', 2 << 20); flush(); echo md5_file('php://input');`,
    'upload.php': `<?php $file = $_FILES['file']; echo $file['error'] ?: md5_file($file['tmp_name']);`,
  }
  rouse = await serveInProcess(files, { config: { maxBody: '32MiB', php: { maxWorkers: 1 } } })
})

const variables = async (path: string, headers = {}) => (await rouse.get(path, headers)).json()

describe('paths', () => {
  it('decodes PATH_INFO, and leaves REQUEST_URI as it was sent', async () => {
    expect(await variables('/index.php/a%20b?c=%20')).toMatchObject({
      SCRIPT_NAME: '/index.php',
      SCRIPT_FILENAME: rouse.site.path('index.php'),
      PATH_INFO: '/a b',
      PHP_SELF: '/index.php/a b',
      REQUEST_URI: '/index.php/a%20b?c=%20',
      QUERY_STRING: 'c=%20',
    })
  })

  it('gives a front controller its own SCRIPT_NAME and no PATH_INFO', async () => {
    const server = await variables('/ab%6Fut?x=1')
    expect(server).toMatchObject({ SCRIPT_NAME: '/index.php', REQUEST_URI: '/ab%6Fut?x=1' })
    expect(server).not.toHaveProperty('PATH_INFO')
  })

  it('passes names that are not ASCII', async () => {
    expect(await variables('/caf%C3%A9/menu%20page.php/th%C3%A9')).toMatchObject({
      SCRIPT_NAME: '/café/menu page.php',
      PATH_INFO: '/thé',
    })
  })

  it.each(['/pic.jpg/x.php', '/pic.jpg/.php', '/pic.jpg%00.php', '/pic.jpg%2Fx.php'])(
    'never runs the picture for %s',
    async (path) => expect((await rouse.get(path)).text).not.toContain('ran the picture'),
  )

  it('does not take a query for options of php-cgi', async () => {
    expect(await variables('/index.php?-s')).toMatchObject({ QUERY_STRING: '-s' })
  })
})

describe('headers', () => {
  it('sets PHP_AUTH_USER from Authorization, but not REMOTE_USER, since nobody checked it', async () => {
    const server = await variables('/', { authorization: `Basic ${btoa('name:pass:word')}` })
    expect(server).toMatchObject({ PHP_AUTH_USER: 'name', PHP_AUTH_PW: 'pass:word' })
    expect(server).not.toHaveProperty('REMOTE_USER')
    expect((await variables('/', { authorization: 'Bearer abc' })).HTTP_AUTHORIZATION).toBe('Bearer abc')
  })

  it('drops Proxy', async () => {
    expect(JSON.stringify(await variables('/', { proxy: 'from-the-client' }))).not.toContain(
      'from-the-client',
    )
  })

  it.each(['X_User', 'X.User'])('does not let %s pose as X-User', async (name) => {
    expect((await variables('/', { 'X-User': 'real', [name]: 'false' })).HTTP_X_USER).toBe('real')
    expect(await variables('/', { [name]: 'false' })).not.toHaveProperty('HTTP_X_USER')
  })

  it('passes more headers than fit in one FastCGI record', async () => {
    const names = Array.from({ length: 900 }, (_, i) => `x-${i}`)
    const value = 'v'.repeat(30)
    const server = await variables(
      `/?${'q'.repeat(20_000)}`,
      Object.fromEntries(names.map((name) => [name, value])),
    )
    expect(names.filter((name) => server[`HTTP_X_${name.slice(2)}`] !== value)).toEqual([])
  })

  it('keeps nothing of one request for the next on the same worker', async () => {
    await variables('/index.php/info', { authorization: `Basic ${btoa('name:pass')}`, cookie: 'a=1' })
    const names = Object.keys(await variables('/'))
    expect(names.filter((name) => /^(PHP_AUTH|HTTP_COOKIE|PATH_INFO)/.test(name))).toEqual([])
  })
})

describe('bodies', () => {
  it.each([0, 1, 65_535, 65_536, 3 << 20])('gives a chunked body of %i bytes its length', async (size) => {
    const body = randomBytes(size)
    const reply = await rouse.post('/body.php', body, { 'transfer-encoding': 'chunked' })
    expect(reply.text).toBe(`${size} ${md5(body)}`)
  })

  it.each(['GET', 'PUT', 'POST'])('survives a %s body that the page does not read', async (method) => {
    const body = randomBytes(2 << 20)
    const headers = { 'content-length': body.length }
    expect((await rouse.request('/unread.php', { method, body, headers })).text).toBe('unread')
    expect((await variables('/')).REQUEST_METHOD).toBe('GET')
  })

  it('lets a page write much before it reads', async () => {
    const body = randomBytes(2 << 20)
    const reply = await rouse.request('/talks-first.php', { method: 'PUT', body })
    expect(reply.text.slice(2 << 20)).toBe(md5(body))
  })

  it('holds no worker during a slow upload', async () => {
    const slow = rouse.begin('/body.php', {
      method: 'POST',
      headers: { 'content-length': 2, expect: '100-continue' },
    })
    await new Promise((resolve) => slow.once('continue', resolve))
    slow.write('a')
    expect((await rouse.get('/unread.php')).text).toBe('unread')
    expect((await readReply(slow.end('b'))).text).toBe(`2 ${md5(Buffer.from('ab'))}`)
  })

  it('takes an upload that is over the limits in php.ini, up to maxBody', { tags: ['long'] }, async () => {
    const file = randomBytes(31 << 20)
    const body = new FormData()
    body.set('file', new Blob([file]), 'big.bin')
    expect(await (await fetch(`${rouse.url}/upload.php`, { method: 'POST', body })).text()).toBe(md5(file))
  })

  it('refuses a chunked body over maxBody', async () => {
    const reply = await rouse.post('/body.php', Buffer.alloc(33 << 20), {
      'transfer-encoding': 'chunked',
      connection: 'keep-alive',
    })
    expect(reply.status).toBe(413)
  })
})
