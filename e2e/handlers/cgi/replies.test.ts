import { beforeAll, describe, expect, it } from 'vitest'
import { type InProcessRouse, serveInProcess, shellScript } from '../../harness/index.js'
import { printing, REPORTER, WAIT_FOR_GO } from './programs.js'

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({
    'report.cgi': REPORTER,
    'page.txt': 'a page',
    '.private/file.txt': '0123456789',
  })
})

let programs = 0
/** Puts a program in a folder of its own. */
function install(program: ReturnType<typeof shellScript>) {
  const folder = `program-${++programs}`
  rouse.site.write(`${folder}/run.cgi`, program)
  return { path: `/${folder}/run.cgi`, release: () => rouse.site.write(`${folder}/go`) }
}
const replyTo = (output: string) => rouse.get(install(printing(output)).path)

describe('a header block', () => {
  it.each(['\\n', '\\r\\n'])('may end its lines in %s', async (end) => {
    const lines = [
      'Status: 418 Teapot',
      'content-type:text/x-tea',
      'Set-Cookie: a=1',
      'Set-Cookie: b=2',
      '',
      'tea',
    ]
    const reply = await replyTo(lines.join(end))
    const headers = { 'content-type': 'text/x-tea', 'set-cookie': ['a=1', 'b=2'] }
    expect(reply).toMatchObject({ status: 418, text: 'tea', headers })
    expect(reply.headers).not.toHaveProperty('status')
  })

  it('may arrive in pieces', async () => {
    const pieces = ['Cont', 'ent-Type: text/css\\r', '\\n\\r', '\\nbody']
    const { path } = install(shellScript(pieces.map((piece) => `printf '${piece}'`).join('; sleep 0.05; ')))
    expect(await rouse.get(path)).toMatchObject({ text: 'body', headers: { 'content-type': 'text/css' } })
  })

  it('may begin with an HTTP status line', async () => {
    expect(await replyTo('HTTP/1.0 410 Gone\\n\\ngone')).toMatchObject({ status: 410, text: 'gone' })
  })

  it.each(['Status: soon', 'Status: 99', 'Status: 200\\nContent-Length: many'])(
    'is a 502 with %s',
    async (head) => {
      expect(await replyTo(`${head}\\n\\n`)).toMatchObject({
        status: 502,
        text: expect.stringContaining('run.cgi sent'),
      })
    },
  )

  it('is all that HEAD gets', async () => {
    const { path } = install(printing('Content-Type: text/css\\nContent-Length: 4\\n\\nbody'))
    const reply = await rouse.request(path, { method: 'HEAD' })
    expect(reply).toMatchObject({ status: 200, text: '', headers: { 'content-length': '4' } })
  })
})

describe('output with no header block', () => {
  it('makes an endpoint of a script that runs date', async () => {
    const { text, headers } = await rouse.get(install(shellScript('date')).path)
    expect(text).toMatch(/\d\d:\d\d:\d\d.*\n$/)
    expect(headers['content-type']).toBe('text/plain; charset=utf-8')
  })

  it.each([
    '',
    'word',
    '12:30:00\n',
    'load: 3\nusers: 2\n\nmore',
    '\nafter a gap',
    '<b>bold</b>',
    '{"a": 1}\n',
  ])('is sent whole: %j', async (text) => {
    const headers = { 'content-type': 'text/plain; charset=utf-8' }
    expect(await replyTo(text)).toMatchObject({ status: 200, text, headers })
  })

  it('is sent whole when it looks like headers for over 64 KiB', async () => {
    const { text } = await rouse.get(install(shellScript('yes "key: value" | head -n 20000')).path)
    expect(text === 'key: value\n'.repeat(20_000)).toBe(true)
  })
})

it.each([
  ['with', 'Content-Type: text/event-stream\\n\\n'],
  ['without', ''],
])('streams %s a header block', async (_, head) => {
  const { path, release } = install(shellScript(`printf '${head}first\\n'; ${WAIT_FOR_GO}; echo last`))
  const { body } = await rouse.stream(path)
  await body.waitFor('first')
  release()
  expect(await body.waitForClose()).toBe('first\nlast\n')
})

describe('Location', () => {
  it.each([
    ['https://example.com/', '', 302],
    ['//example.com/', '', 302],
    ['/page.txt#part', '', 302],
    ['/page.txt', 'Set-Cookie: a=1\\n', 302],
    ['/page.txt', 'Status: 301\\n', 301],
  ])('%s goes to the client, beside "%s"', async (location, more, status) => {
    expect(await replyTo(`Location: ${location}\\n${more}\\n`)).toMatchObject({
      status,
      headers: { location },
    })
  })

  it('alone with a path is followed by the server', async () => {
    expect(await replyTo('Location: /page.txt\\n\\n')).toMatchObject({ status: 200, text: 'a page' })
  })

  it('is followed as a GET with no body', async () => {
    const { path } = install(printing('Location: /report.cgi/next?b=2\\n\\n'))
    const { env } = (await rouse.submit(`${path}?a=1`, { field: 'value' })).json()
    expect(env).toMatchObject({ REQUEST_METHOD: 'GET', PATH_INFO: '/next', QUERY_STRING: 'b=2' })
    expect(env).not.toHaveProperty('CONTENT_LENGTH')
  })

  it('reaches no hidden file, as X-Accel-Redirect does', async () => {
    expect((await replyTo('Location: /.private/file.txt\\n\\n')).status).toBe(404)
    expect((await replyTo('X-Accel-Redirect: /.private/file.txt\\n\\n')).text).toBe('0123456789')
  })

  it("is the program's fault when malformed", async () => {
    const text = expect.stringContaining('Location: /../up')
    expect(await replyTo('Location: /../up\\n\\n')).toMatchObject({ status: 502, text })
  })

  it('is followed ten times, and no more', async () => {
    const { path } = install(
      shellScript(
        `[ $QUERY_STRING = 0 ] && echo arrived || printf "Location: $SCRIPT_NAME?$((QUERY_STRING - 1))\\n\\n"`,
      ),
    )
    expect((await rouse.get(`${path}?10`)).text).toBe('arrived\n')
    expect(await rouse.get(`${path}?11`)).toMatchObject({
      status: 500,
      text: expect.stringContaining('10 times'),
    })
  })
})
