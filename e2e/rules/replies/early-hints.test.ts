import { once } from 'node:events'
import { beforeAll, expect, test } from 'vitest'
import {
  type InProcessRouse,
  makeSite,
  nodeScript,
  readReply,
  serve,
  serveInProcess,
} from '../../harness/index.js'
import { connectHttp2, makePair } from '../../tls/support.js'

const STYLE = '</a.css>; rel=preload; as=style'
const TWO = '</b.js>; rel=preload; as=script, </c.js>; rel="preload modulepreload"'
const NAVIGATION = { 'sec-fetch-mode': 'navigate' }
const HINT = JSON.stringify(`HTTP/1.1 103 Early Hints\r\nLink: ${TWO}\r\nSet-Cookie: a=1\r\n\r\n`)

const files = {
  'hints.js': nodeScript(`res.socket.write(${HINT}); res.end('page')`),
  'cold.js': nodeScript(`res.end('page')`, { setup: `await fileAppears('go')` }),
}
const rules = [
  { match: { query: { on: true } }, earlyHints: true },
  { match: { query: { off: true } }, earlyHints: false },
  { match: '/cold', earlyHints: [STYLE] },
]

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess(files, { config: { rules } })
})

async function hintsFor(path: string, headers = {}) {
  const hints: object[] = []
  const request = rouse.begin(path, { headers }).on('information', (hint) => hints.push(hint.headers))
  expect((await readReply(request.end())).text).toBe('page')
  return hints
}

test("a backend's 103 reaches a navigation, with its links alone", async () => {
  expect(await hintsFor('/hints?on', NAVIGATION)).toEqual([{ link: TWO }])
})

test('no other HTTP/1 client gets one, and none does without the rule', async () => {
  expect(await hintsFor('/hints?on')).toEqual([])
  expect(await hintsFor('/hints', NAVIGATION)).toEqual([])
  expect(await hintsFor('/hints?on&off', NAVIGATION)).toEqual([])
  const { socket, received } = await rouse.connect()
  socket.write('GET /hints?on HTTP/1.0\r\nHost: localhost\r\nSec-Fetch-Mode: navigate\r\n\r\n')
  await received.waitFor('page')
  expect(received.text).toMatch(/^HTTP\/1.1 200/)
})

test('listed links are sent while the script is still starting', async () => {
  const request = rouse.begin('/cold', { headers: NAVIGATION }).end()
  const [hint] = await once(request, 'information')
  expect(hint).toMatchObject({ statusCode: 103, headers: { link: STYLE } })
  rouse.site.write('go')
  expect((await readReply(request)).text).toBe('page')
})

test('over HTTP/2 every client gets them', { tags: ['long'] }, async () => {
  const { cert, key } = makePair('localhost')
  const keys = makeSite({ cert, key })
  const secure = await serve(files, {
    config: { rules, tls: { cert: keys.path('cert'), key: keys.path('key') } },
  })
  const { session } = await connectHttp2(secure, cert)
  const stream = session.request({ ':path': '/hints?on' })
  const [[hint], [head]] = await Promise.all([once(stream, 'headers'), once(stream, 'response')])
  expect([hint[':status'], hint.link, head[':status']]).toEqual([103, TWO, 200])
})
