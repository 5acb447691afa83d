import { beforeAll, expect, test } from 'vitest'
import { executable, type Rouse, serve } from '../../../harness/index.js'

const APP = `
def app(environ, start_response):
    start_response("200 OK", [("Connection", "close")])
    return [b"ok"]
`
/** Only a collection of garbage frees what is given to it. */
const inCycle = (value: string) => `cycle = [${value}]\ncycle.append(cycle)`

const SPY = 'import gc\ngc.freeze = lambda: print("frozen")'

let rouse: Rouse
beforeAll(async () => {
  rouse = await serve({})
})

/** With -S, since an installed package may bring something to finalize into every Python. */
async function runOnce(name: string, code: string) {
  rouse.site.write(
    `${name}.py`,
    executable(`#!/usr/bin/env -S python3 -S\n# rouse: idleTimeout=-1\n${code}\n${APP}`),
  )
  expect((await rouse.get(`/${name}.py`)).text).toBe('ok')
  await rouse.log.waitFor(new RegExp(`stop +${name}\\.py`))
}

test.each([
  ['finalizer', `class Last:\n    def __del__(self): print("bye")\n${inCycle('Last()')}`],
  ['generator', `def g():\n    try: yield\n    finally: print("bye")\n${inCycle('g()')}\nnext(cycle[0])`],
  ['wrapper', `import io\nout = io.TextIOWrapper(io.FileIO(1, "w", closefd=False))\nout.write("bye\\n")`],
  [
    'coroutine',
    `import asyncio\nasync def c():\n    try: await asyncio.sleep(0)\n    finally: print("bye")\n${inCycle('c()')}\ncycle[0].send(None)`,
  ],
  ['atexit', 'import atexit\natexit.register(print, "bye")'],
])("a Python handler's exit loses nothing: %s", async (name, code) => {
  await runOnce(name, code)
  await rouse.log.waitFor(new RegExp(`${name}\\.py \\| bye`))
})

test('nor what a file or a database has yet to write', async () => {
  await runOnce('file', 'log = open("log.txt", "w")\nlog.write("kept")')
  expect(rouse.site.read('log.txt')).toBe('kept')
  const connect = inCycle('sqlite3.connect("a.db")')
  await runOnce(
    'db',
    `import sqlite3\n${connect}\ncycle[0].executescript("pragma journal_mode=wal; create table t (a)")`,
  )
  expect([rouse.site.has('a.db'), rouse.site.has('a.db-wal')]).toEqual([true, false])
})

test('with nothing to finalize, its garbage is left alone', async () => {
  await runOnce('plain', SPY)
  await rouse.log.waitFor('plain.py | frozen')
})

/** Ends as uvicorn does from 0.29: it puts the earlier signal handler back, and raises the signal again. */
const UVICORN = `
import asyncio, signal, types

Config = lambda app, **settings: types.SimpleNamespace(**settings)

class Server:
    def __init__(self, config):
        self.config, self.started, self.should_exit, self.force_exit = config, False, False, False
        self.server_state = types.SimpleNamespace(tasks=[], connections=[])
        self.lifespan = types.SimpleNamespace(shutdown=lambda: asyncio.sleep(0))

    def run(self):
        asyncio.run(self.serve())

    async def serve(self):
        earlier = signal.signal(signal.SIGTERM, self.handle_exit)
        self.servers = [await asyncio.start_server(self.answer, self.config.host, self.config.port)]
        self.started = True
        await self.main_loop()
        await self.shutdown()
        signal.signal(signal.SIGTERM, earlier)
        signal.raise_signal(signal.SIGTERM)

    async def answer(self, reader, writer):
        if await reader.read(65536):
            writer.write(b"HTTP/1.1 200 OK\\r\\nContent-Length: 2\\r\\nConnection: close\\r\\n\\r\\nok")
        writer.close()

    async def main_loop(self):
        await asyncio.Event().wait()

    def handle_exit(self, sig, frame):
        self.should_exit = True
`

test('an ASGI handler loses nothing under a uvicorn that raises SIGTERM again', async () => {
  const script = `#!/usr/bin/env python3
# rouse: idleTimeout=-1
import atexit
atexit.register(print, "bye")
log = open("log.txt", "w")
log.write("kept")
async def app(scope, receive, send): pass`
  const files = { '.lib/uvicorn.py': UVICORN, 'asgi.py': executable(script) }
  const server = await serve(files, { config: { env: { PYTHONPATH: '.lib' } } })
  expect((await server.get('/asgi.py')).text).toBe('ok')
  await server.log.waitFor(/stop +asgi\.py/)
  expect(server.site.read('log.txt')).toBe('kept')
  expect(server.log.text).toContain('asgi.py | bye')
  expect(server.log.text).not.toContain('Traceback')
})
