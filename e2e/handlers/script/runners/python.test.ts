import { once } from 'node:events'
import { request } from 'node:http'
import { beforeAll, describe, expect, test } from 'vitest'
import { executable, pythonScript, type Rouse, run, serve, until } from '../../../harness/index.js'

const python = (code: string) => executable(`#!/usr/bin/env python3\n${code}\n`)

const WSGI = `
import os, threading, time
from wsgiref.validate import validator
open("runs", "a").write("x")
import helper

def appears(name):
    while not os.path.exists(name):
        time.sleep(0.01)

def stream(path, method):
    try:
        yield b"first"
        if path == "/break":
            raise ValueError("broke midway")
        while path == "/endless":
            time.sleep(0.01)
            yield b"more"
        appears("go")
        yield b"second"
    finally:
        print("closed", path, method)

@validator
def app(environ, start_response):
    path = environ["PATH_INFO"]
    if path == "/throw":
        raise ValueError("thrown on purpose")
    if path == "/empty":
        start_response("204 No Content", [])
        return []
    start_response("200 OK", [("Content-Type", "text/plain"), ("Location", "/there"), ("Set-Cookie", "a=1"), ("Set-Cookie", "b=2")])
    if path in ("/stream", "/break", "/endless"):
        return stream(path, environ["REQUEST_METHOD"])
    if path == "/thread":
        return [threading.current_thread().name.encode()]
    if path == "/echo":
        return [b"".join(iter(lambda: environ["wsgi.input"].read(5000), b""))]
    if path == "/sized":
        assert "HTTP_TRANSFER_ENCODING" not in environ
        return [environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"]))]
    keys = ("SCRIPT_NAME", "PATH_INFO", "QUERY_STRING", "HTTP_X_USER")
    return ["|".join(environ.get(key, "") for key in keys).encode("latin1")]
`

let rouse: Rouse
beforeAll(async () => {
  rouse = await serve({ 'api.py': python(WSGI), 'helper.py': 'import api' })
})

describe('a WSGI app', () => {
  test('is mounted at its name, and its top runs once though a module imports it', async () => {
    const { text, headers } = await rouse.get('/api/caf%C3%A9?a=%20', { 'x-user': 'ada', x_user: 'eve' })
    expect(text).toBe('/api|/café|a=%20|ada')
    expect(headers).toMatchObject({ location: '/api/there', 'set-cookie': ['a=1', 'b=2'] })
    expect((await rouse.get('/x', { host: 'api.localhost' })).text).toBe('|/x||')
    expect(rouse.site.read('runs')).toBe('x')
  })

  test('keeps its connection through unread bodies, 204 and errors', async () => {
    const { text } = await rouse.get('/api/thread')
    expect((await rouse.post('/api/thread', 'unread')).text).toBe(text)
    expect((await rouse.get('/api/empty')).status).toBe(204)
    expect((await rouse.get('/api/throw')).status).toBe(500)
    expect((await rouse.get('/api/thread')).text).toBe(text)
    await rouse.log.waitFor('ValueError: thrown on purpose')
  })

  test('answers HEAD without running an endless stream', async () => {
    expect(await rouse.request('/api/endless', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
    await rouse.log.waitFor('closed /endless HEAD')
  })

  test.each([{}, { 'transfer-encoding': 'chunked' }])('reads a large body with %j', async (headers) => {
    const body = '0123456789\r\n'.repeat(50_000)
    expect((await rouse.post('/api/echo', body, headers)).text === body).toBe(true)
  })

  test.each([0, 10, 100_000])('is told the length of a chunked body of %i lines', async (lines) => {
    const body = '0123456789\r\n'.repeat(lines)
    const { status, text } = await rouse.post('/api/sized', body, { 'transfer-encoding': 'chunked' })
    expect([status, text === body]).toEqual([200, true])
  })

  const open = async (path: string) => (await once(request(rouse.url + path).end(), 'response'))[0]

  test('streams, and answers others meanwhile', async () => {
    const reply = await open('/api/stream')
    let text = ''
    reply.on('data', (chunk: Buffer) => (text += chunk))
    await until(() => text === 'first')
    expect((await rouse.get('/api/x')).status).toBe(200)
    rouse.site.write('go')
    await once(reply, 'end')
    expect(text).toBe('firstsecond')
  })

  test('has its stream closed when the client leaves, and aborted when it breaks', async () => {
    ;(await open('/api/endless')).destroy()
    await rouse.log.waitFor('closed /endless GET')
    await expect(rouse.get('/api/break')).rejects.toThrow()
  })
})

const answering = (expression: string, top = '') =>
  python(`import os, sys
${top}
def application(environ, start_response):
    start_response("200 OK", [])
    return [str(${expression}).encode()]`)

test('the script runs as the main module, beside files that are named like the standard library', async () => {
  rouse.site.write('near/socket.py', 'NAME = "mine"')
  rouse.site.write('near/threading.py', 'raise SystemExit("shadowed")')
  const seen = '[__name__, sys.argv[0], os.environ.get("ROUSE_RUNNER"), __import__("socket").NAME]'
  rouse.site.write('near/a.py', answering(seen, 'import socket'))
  expect((await rouse.get('/near/a')).text).toBe("['__main__', './a.py', None, 'mine']")
  rouse.site.write('named/signal.py', answering('__name__'))
  expect((await rouse.get('/named/signal')).text).toBe('__main__')
})

test('a failure at the top has a trace that begins at the script', async () => {
  rouse.site.write('broken.py', answering('1', '1 / 0'))
  const { status, text } = await rouse.get('/broken')
  expect([status, text]).toEqual([502, expect.stringMatching(/last\):\s+File ".*broken\.py", line 3/)])
})

test('a script that has an `app` and listens by itself sees the whole path', async () => {
  rouse.site.write('own.py', pythonScript('self.path', { setup: 'app = print' }))
  expect((await rouse.get('/own/x')).text).toBe('/own/x')
})

describe('virtualenvs', { tags: ['long'] }, () => {
  const makeVirtualenv = async (folder: string, module: string) => {
    const made = await run(['python3', '-m', 'venv', '--without-pip', rouse.site.path(folder)])
    expect(made.code, made.output).toBe(0)
    const ask = [
      rouse.site.path(`${folder}/bin/python`),
      '-c',
      'import site; print(site.getsitepackages()[0])',
    ]
    rouse.site.write(`${(await run(ask)).stdout.trim().slice(rouse.site.root.length + 1)}/${module}.py`)
  }
  const WHERE = 'os.path.basename(sys.prefix) if sys.prefix != sys.base_prefix else "outside"'

  beforeAll(async () => {
    await makeVirtualenv('shop/.venv', 'far')
    await makeVirtualenv('shop/inner/venv', 'near')
    // A user's own packages are seen by the system's Python, and not within a virtualenv.
    const env = { PYTHONUSERBASE: rouse.site.path('.user') }
    const { stdout } = await run(['python3', '-m', 'site', '--user-site'], { env })
    rouse.site.write(`${stdout.trim().slice(rouse.site.root.length + 1)}/installed.py`)
    rouse.site.write('shop/.env', `PYTHONUSERBASE=${env.PYTHONUSERBASE}`)
  })

  test.each([
    ['shop/deep/a.py', 'import far', '.venv'],
    ['shop/inner/b.py', 'import near', 'venv'],
    ['shop/c.py', 'import installed', 'outside'],
    ['shop/d.py', 'def later():\n    import installed', 'outside'],
    ['shop/e.py', 'import far\ntry:\n    import installed\nexcept ImportError:\n    pass', '.venv'],
  ])('%s, with %j, runs in %s', async (name, top, where) => {
    rouse.site.write(name, answering(WHERE, `open(__file__ + ".runs", "a").write("x")\n${top}`))
    rouse.site.write(name.replace('.py', '-own.py'), pythonScript(WHERE, { setup: top }))
    expect((await rouse.get(`/${name}`)).text).toBe(where)
    expect((await rouse.get(`/${name.replace('.py', '-own')}`)).text).toBe(where)
    expect(rouse.site.read(`${name}.runs`)).toBe('x')
  })

  test('an ASGI app with no uvicorn is told how to install it there', async () => {
    rouse.site.write('shop/async.py', python('import far\nasync def app(scope, receive, send): pass'))
    expect((await rouse.get('/shop/async')).text).toContain('.venv/bin/python3 -m pip install uvicorn')
  })

  test('one that is made for a failing script is used at once', async () => {
    rouse.site.write('late/a.py', answering(WHERE, 'import wanted'))
    expect((await rouse.get('/late/a')).status).toBe(502)
    await makeVirtualenv('late/.venv', 'wanted')
    expect((await rouse.get('/late/a')).text).toBe('.venv')
  })
})

test('a chunked body that the disk has no room for gets 503, and never reaches the application', async () => {
  const limit = 'import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))'
  rouse.site.write('full.py', answering('environ["CONTENT_LENGTH"]', limit))
  const post = (bytes: number) => rouse.post('/full', 'x'.repeat(bytes), { 'transfer-encoding': 'chunked' })
  expect((await post(450_000)).status).toBe(503)
  await rouse.log.waitFor('Set TMPDIR to a folder that has room')
  expect((await post(300_000)).text).toBe('300000')
})
