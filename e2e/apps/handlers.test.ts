import { delimiter, join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { CHECKOUT, executable, freePort, makeSite, type Rouse, run, startRouse } from '../harness/index.js'
import { bunFolder } from './support/bun.js'

// Each is a first app in its framework's usual form, with a #! line added and nothing else of Rouse.

const EXPRESS = `
const express = require('express')
const app = express()
app.use(express.json())
app.get('/', (req, res) => res.send('Hello World!'))
app.get('/items/:id', (req, res) => res.json({ id: req.params.id, q: req.query.q }))
app.post('/items', (req, res) => res.json(req.body))
app.get('/old', (req, res) => res.redirect('/items/1'))
module.exports = app
`

const HONO = `
import { Hono, type Context } from 'hono'
const app = new Hono()
app.get('/', (c: Context) => c.text('Hello World!'))
app.get('/items/:id', (c) => c.json({ id: c.req.param('id'), q: c.req.query('q') }))
app.post('/items', async (c) => c.json(await c.req.json()))
app.get('/old', (c) => c.redirect('/items/1'))
export default app
`

const FETCH = `async (request: Request) => {
  const { pathname, searchParams } = new URL(request.url)
  if (pathname === '/') return new Response('Hello World!')
  if (pathname === '/old') return Response.redirect(new URL('/items/1', request.url))
  if (request.method === 'POST') return Response.json(await request.json())
  return Response.json({ id: decodeURIComponent(pathname.slice('/items/'.length)), q: searchParams.get('q') })
}`

const FLASK = `
from flask import Flask, redirect, request, url_for

app = Flask(__name__)

@app.route("/")
def hello():
    return "Hello World!"

@app.get("/items/<id>")
def item(id):
    return {"id": id, "q": request.args.get("q")}

@app.post("/items")
def add():
    return request.json

@app.get("/old")
def old():
    return redirect(url_for("item", id=1))

if __name__ == "__main__":
    app.run(debug=True)
`

const FASTAPI = `
from fastapi import FastAPI, WebSocket
from fastapi.responses import PlainTextResponse, RedirectResponse

app = FastAPI()

@app.on_event("startup")
def start():
    app.state.greeting = "Hello World!"

@app.get("/")
async def root():
    return PlainTextResponse(app.state.greeting)

@app.get("/items/{id}")
def item(id: str, q: str | None = None):
    return {"id": id, "q": q}

@app.post("/items")
def add(item: dict):
    return item

@app.get("/old")
def old():
    return RedirectResponse("/items/1")

@app.websocket("/live")
async def live(socket: WebSocket):
    await socket.accept()
    await socket.send_text("hi")
`

const DENO = '-S deno run --allow-net'
let rouse: Rouse

beforeAll(async () => {
  const site = makeSite({ 'js/package.json': '{}' })
  site.symlink('js/node_modules', join(CHECKOUT, 'node_modules'))
  // Debian installs Flask and FastAPI for its own Python, which may not be the first on PATH.
  const venv = [
    '/usr/bin/python3',
    '-m',
    'venv',
    '--without-pip',
    '--system-site-packages',
    site.path('.venv'),
  ]
  expect(await run(venv)).toMatchObject({ code: 0 })
  const env = {
    PATH: [process.env.PATH, join(CHECKOUT, 'node_modules/.bin'), bunFolder()].join(delimiter),
    DENO_DIR: site.path('.deno'),
    DENO_NO_UPDATE_CHECK: '1',
    DO_NOT_TRACK: '1',
  }
  rouse = await startRouse(site, { env })
})

describe.each([
  ['js/express.js', 'node', EXPRESS],
  ['js/hono-node.mts', 'node', HONO],
  ['js/hono-deno.ts', DENO, HONO],
  ['js/hono-bun.ts', 'bun', HONO],
  ['deno-object.ts', DENO, `export default { fetch: ${FETCH} }`],
  ['deno-function.ts', DENO, `export default ${FETCH}`],
  ['bun-object.ts', 'bun', `export default { port: 3000, fetch: ${FETCH} }`],
  ['bun-function.ts', 'bun', `export default ${FETCH}`],
  ['wiki.py', 'python3', FLASK],
  ['shop.py', 'python3', FASTAPI],
])('%s under %s', (name, interpreter, source) => {
  const url = `/${name.split('.')[0]}`
  const announce = name.endsWith('.py') ? 'print("top runs")' : "console.log('top runs')"
  const save = (text: string) =>
    rouse.site.write(name, executable(`#!/usr/bin/env ${interpreter}\n${announce}\n${text}`))

  test('routes, reads JSON and redirects, all below its name', async () => {
    save(source)
    expect((await rouse.get(url)).text).toBe('Hello World!')
    expect((await rouse.get(`${url}/items/a%20b?q=1`)).json()).toEqual({ id: 'a b', q: '1' })
    const posted = await rouse.post(`${url}/items`, '{"a":1}', { 'content-type': 'application/json' })
    expect(posted.json()).toEqual({ a: 1 })
    const { location = '' } = (await rouse.get(`${url}/old`)).headers
    expect(new URL(location, rouse.url).href).toBe(`${rouse.url}${url}/items/1`)
    await rouse.log.waitFor(`${url}/old`)
    expect(rouse.log.text.match(new RegExp(`${name}.*top runs`, 'g'))).toHaveLength(1)
  })

  test('shows an edit', async () => {
    save(source.replace('Hello World!', 'Edited'))
    expect((await rouse.get(`${url}/`)).text).toBe('Edited')
  })
})

test.each([
  ['js/express-own.js', EXPRESS.replace('module.exports = app', 'app.listen(FIXED)')],
  [
    'js/hono-own.mts',
    `import { serve } from '@hono/node-server'${HONO.replace('export default app', 'serve({ fetch: app.fetch, port: FIXED })')}`,
  ],
])('%s, with a port of its own as in its tutorial, answers and shows an edit', async (name, source) => {
  const script = `#!/usr/bin/env node\n// rouse: stripPrefix\n${source.replace('FIXED', String(await freePort()))}`
  for (const text of ['Hello World!', 'Edited']) {
    rouse.site.write(name, executable(script.replace('Hello World!', text)))
    expect((await rouse.get(`/${name}`)).text).toBe(text)
  }
})

test("FastAPI's own pages know where it is mounted", async () => {
  expect((await rouse.get('/shop/docs')).text).toContain("'/shop/openapi.json'")
  expect((await rouse.get('/docs', { host: 'shop.localhost' })).text).toContain("'/openapi.json'")
})

const DENO_SOCKET = `#!/usr/bin/env ${DENO}
export default (request: Request) => {
  const { socket, response } = Deno.upgradeWebSocket(request)
  const { pathname } = new URL(request.url)
  socket.onopen = () => socket.send(pathname)
  return response
}`
const BUN_SOCKET = `#!/usr/bin/env bun
export default {
  fetch(request, server) { server.upgrade(request, { data: new URL(request.url).pathname }) },
  websocket: { open: (socket) => socket.send(socket.data), message() {} },
}`

test.each([
  ['socket-a.py', `#!/usr/bin/env python3${FASTAPI}`, 'hi'],
  ['socket-b.ts', DENO_SOCKET, '/live'],
  ['socket-c.ts', BUN_SOCKET, '/live'],
])('%s takes a WebSocket', async (name, source, greeting) => {
  rouse.site.write(name, executable(source))
  const { nextMessage } = await rouse.webSocket(`/${name}/live`)
  expect(await nextMessage()).toBe(greeting)
})

test.each([
  ['own-a.ts', DENO, 'export default { fetch }\nDeno.serve({ port: Number(Deno.args[1]) }, fetch)'],
  ['own-b.ts', 'bun', 'export default { fetch, port: process.env.PORT }'],
  ['own-c.ts', 'bun', 'Bun.serve({ fetch })'],
  ['own-d.ts', 'bun', '// rouse: stripPrefix=false\nexport default { fetch }'],
])('%s, under %s with %j, sees the whole path', async (name, interpreter, code) => {
  const fetch = 'const fetch = (request: Request) => new Response(new URL(request.url).pathname)'
  rouse.site.write(name, executable(`#!/usr/bin/env ${interpreter}\n${fetch}\n${code}`))
  expect((await rouse.get(`/${name}/x`)).text).toBe(`/${name}/x`)
})

test.each([
  ['main-a.ts', DENO],
  ['main-b.ts', 'bun'],
])('%s is the main module under %s', async (name, interpreter) => {
  const code = 'export default () => Response.json(import.meta.main)'
  rouse.site.write(name, executable(`#!/usr/bin/env ${interpreter}\n${code}`))
  expect((await rouse.get(`/${name}`)).json()).toBe(true)
})

const HONO_MIDDLEWARE = `
import { Hono } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import { methodOverride } from 'hono/method-override'
const app = new Hono()
app.use('/form', methodOverride({ app }))
app.use('/header', methodOverride({ app, header: 'X-Method' }))
app.use('/query', methodOverride({ app, query: '_method' }))
app.use('/limit', bodyLimit({ maxSize: 10 }))
app.all('*', async (c) => c.text(c.req.method + ' ' + await c.req.text()))
`
const CHUNKED = { 'transfer-encoding': 'chunked' }
const FORM = { 'content-type': 'application/x-www-form-urlencoded' }

test.each([
  ['handler', 'node', '', 'export default app'],
  ['handler-deno', DENO, '', 'export default app'],
  ['handler-bun', 'bun', '', 'export default app'],
  [
    'own-server',
    'node',
    '// rouse: stripPrefix',
    `import { serve } from '@hono/node-server'
serve({ fetch: app.fetch, hostname: process.env.HOST, port: Number(process.env.PORT) })`,
  ],
])("Hono's middleware that copies the Request works: %s", async (name, interpreter, top, bottom) => {
  rouse.site.write(
    `js/${name}.mjs`,
    executable(`#!/usr/bin/env ${interpreter}\n${top}${HONO_MIDDLEWARE}${bottom}`),
  )
  const post = async (path: string, body: string, headers = {}) => {
    const { status, text } = await rouse.post(`/js/${name}${path}`, body, headers)
    return `${status} ${text}`
  }
  expect(await post('/form', '_method=PUT&a=1', FORM)).toBe('200 PUT a=1')
  expect(await post('/header', 'a', { 'x-method': 'PATCH' })).toBe('200 PATCH a')
  expect(await post('/query?_method=DELETE', 'a')).toBe('200 DELETE a')
  expect(await post('/limit', 'short', CHUNKED)).toBe('200 POST short')
  expect(await post('/limit', 'far too long for it', CHUNKED)).toMatch(/^413 /)
})

const DJANGO_UPLOADS = `
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.http import HttpResponse
from django.urls import path

settings.configure(ROOT_URLCONF=__name__, ALLOWED_HOSTS=["*"], SECRET_KEY="test")
urlpatterns = [
    path("raw", lambda request: HttpResponse(request.body)),
    path("form", lambda request: HttpResponse(request.POST["a"])),
    path("file", lambda request: HttpResponse(request.FILES["a"].read())),
]
application = get_wsgi_application()
`
const FLASK_UPLOADS = `
from flask import Flask, request

app = Flask(__name__)
app.add_url_rule("/raw", "raw", lambda: request.stream.read(), methods=["POST"])
app.add_url_rule("/form", "form", lambda: request.form["a"], methods=["POST"])
app.add_url_rule("/file", "file", lambda: request.files["a"].read(), methods=["POST"])
`

test.each([
  ['django-uploads', DJANGO_UPLOADS],
  ['flask-uploads', FLASK_UPLOADS],
])('%s gets the whole of a chunked body', async (name, source) => {
  rouse.site.write(`${name}.py`, executable(`#!/usr/bin/env python3${source}`))
  const large = '0123456789'.repeat(100_000)
  const multipart = `--b\r\nContent-Disposition: form-data; name="a"; filename="a"\r\n\r\n${large}\r\n--b--\r\n`
  const post = async (path: string, body: string, headers = {}) =>
    (await rouse.post(`/${name}${path}`, body, { ...CHUNKED, ...headers })).text
  expect(await post('/form', 'a=1', FORM)).toBe('1')
  expect((await post('/raw', large)) === large).toBe(true)
  expect(
    (await post('/file', multipart, { 'content-type': 'multipart/form-data; boundary=b' })) === large,
  ).toBe(true)
})
