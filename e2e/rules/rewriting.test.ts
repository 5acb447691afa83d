import { beforeAll, describe, expect, test } from 'vitest'
import { echoScript, type InProcessRouse, nodeScript, serveInProcess, textScript } from '../harness/index.js'
import { greeter } from './support.js'

let rouse: InProcessRouse

beforeAll(async () => {
  const rules = [
    { match: { regex: '^/users/(.+)' }, rewrite: '/echo/user/{re.1}' },
    { match: '/own-query', rewrite: '/echo?a=1' },
    { match: '/both-queries', rewrite: '/echo?a=1&{query}' },
    { match: '/no-query', rewrite: '/echo?' },
    { match: { regex: '^/article/(.+)' }, rewrite: '/show.php?slug={re.1}' },
    { match: '/step-1', rewrite: '/step-2' },
    { match: '/step-2', rewrite: '/step-1' },
    { match: '/step-1', respond: 'one pass' },
    { match: '/peek', rewrite: '/.env' },
    { match: '/socket', rewrite: '/live' },
    { match: '/latest/**', stripPrefix: '/latest', rewrite: '/v2{path}' },
    { match: '/spa/**', tryFiles: ['{path}', '{path}/', '/spa/index.html'] },
    { match: '/strict/**', tryFiles: ['{path}', '{path}.txt', '=404'] },
    { match: '/routed/**', tryFiles: ['{path}', '/show.php?slug={path}'] },
    { match: '/legacy/**', stripPrefix: '/legacy', redirect: '/new{uri}' },
    { stripPrefix: '/tools' },
  ]
  const files = {
    '.env': 'KEY=1',
    'echo.js': echoScript(),
    'live.js': greeter('live'),
    'bounce.js': nodeScript(`res.writeHead(302, { location: req.url.split('=')[1] }).end()`),
    'show.php': `<?php echo $_GET['slug'], ' ', $_SERVER['REQUEST_URI'];`,
    'v2/guide/index.html': 'guide',
    'spa/index.html': 'shell',
    'spa/app.css': 'styles',
    'spa/.secret': 'secret',
    'spa/help/index.html': 'help',
    'spa/images/a.png': '',
    'spa/api.js': textScript('api'),
    'strict/notes.txt': 'notes',
  }
  rouse = await serveInProcess(files, { config: { rules } })
})

const textOf = async (path: string) => (await rouse.get(path)).text

describe('rewrite', () => {
  test.for([
    ['/users/a%20b%3F%2541?tab=1', '/echo/user/a%20b%3F%2541?tab=1'],
    ['/own-query?b=2', '/echo?a=1'],
    ['/both-queries?b=%26', '/echo?a=1&b=%26'],
    ['/no-query?b=2', '/echo'],
  ])('a script sees %s as %s', async ([path, url]) => {
    expect((await rouse.post(path, 'kept')).json()).toMatchObject({ url, method: 'POST', body: 'kept' })
  })

  test('PHP gets the new query and the original REQUEST_URI', async () => {
    expect(await textOf('/article/a&b=c')).toBe('a&b=c /article/a&b=c')
  })

  test('later rules see the new path, and earlier ones do not run again', async () => {
    expect(await textOf('/step-1')).toBe('one pass')
  })

  test('a hidden file stays hidden', async () => {
    expect((await rouse.get('/peek')).status).toBe(404)
  })

  test("a folder's slash is added to the URL that the client knows", async () => {
    expect((await rouse.get('/latest/guide?a')).headers.location).toBe('/latest/guide/?a')
    expect(await textOf('/latest/guide/')).toBe('guide')
  })

  test('an upgrade follows it', async () => {
    expect(await (await rouse.webSocket('/socket')).nextMessage()).toBe('live')
  })
})

describe('tryFiles', () => {
  test.for([
    ['/spa/app.css', 'styles'],
    ['/spa/some/route', 'shell'],
    ['/spa/.secret', 'shell'],
    ['/spa/help/', 'help'],
    ['/spa/images/', 'shell'],
    ['/spa/api/users/7', 'api'],
    ['/strict/notes', 'notes'],
    ['/routed/a%20b', '/routed/a b /routed/a%20b'],
  ])('%s gives %s', async ([path, text]) => {
    expect(await textOf(path)).toBe(text)
  })

  test('a folder gets its slash, and =404 ends the search', async () => {
    expect((await rouse.get('/spa/help')).headers.location).toBe('/spa/help/')
    expect((await rouse.get('/strict/none')).status).toBe(404)
  })
})

describe('stripPrefix', () => {
  test('cuts whole segments, and tells the script what it cut', async () => {
    const { url, headers } = (
      await rouse.get('/tools/echo/a%2Fb?x', { 'x-forwarded-prefix': '/mine' })
    ).json()
    expect([url, headers['x-forwarded-prefix']]).toEqual(['/echo/a%2Fb?x', '/tools'])
    expect((await rouse.get('/toolsecho')).status).toBe(404)
  })

  test.for([
    ['/tools/bounce?to=/in', '/tools/in'],
    ['/tools/bounce?to=/tools/in', '/tools/in'],
    ['/tools/bounce?to=https://example.com/', 'https://example.com/'],
    ['/legacy/a?b', '/new/a?b'],
  ])('%s redirects to %s', async ([path, location]) => {
    expect((await rouse.get(path)).headers.location).toBe(location)
  })
})
