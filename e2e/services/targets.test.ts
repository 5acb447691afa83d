import { expect, test } from 'vitest'
import { isAlive, serve, until } from '../harness/index.js'
import { ECHO_COMMAND, ECHO_FILES, gate, linesOf, sh } from './programs.js'

function serveApp(app: object) {
  return serve(ECHO_FILES, { config: { services: { app }, rules: [{ match: '/app/**', proxy: 'app' }] } })
}

test('a service gets a port in {port} and PORT, and proxy reaches it by name', async () => {
  const rouse = await serveApp({ command: ECHO_COMMAND, env: { BIND: '{host}:{port}' } })
  const { argv, env, url, body } = (await rouse.post('/app/a?b', 'text')).json()
  expect({ argv, url, body }).toEqual({ argv: [env.PORT], url: '/app/a?b', body: 'text' })
  expect(env.BIND).toBe(`127.0.0.1:${env.PORT}`)
})

test('requests wait for a service that is still starting', async () => {
  const rouse = await serveApp({ command: sh(`${gate('go')}; exec node .echo.js $PORT`) })
  const waiting = rouse.get('/app/')
  expect((await rouse.get('/other')).status).toBe(404)
  rouse.site.write('go')
  expect((await waiting).status).toBe(200)
})

test('replicas share the requests, and outlast the loss of one', async () => {
  const rouse = await serveApp({ command: ECHO_COMMAND, replicas: 2, restart: 'never' })
  const pid = async () => (await rouse.get('/app/')).json().pid
  const first = await pid()
  const second = await until(async () => [await pid()].find((each) => each !== first))
  process.kill(first, 'SIGKILL')
  await rouse.log.waitFor(/crash +app/)
  expect([await pid(), await pid()]).toEqual([second, second])
})

test('a lazy service starts on demand, stops when idle and starts again', async () => {
  const command = sh('echo >> starts; exec node .echo.js $PORT')
  const rouse = await serveApp({ command, lazy: true, idleTimeout: '200ms' })
  await rouse.get('/other')
  expect(linesOf(rouse.site, 'starts')).toEqual([])
  const { pid } = (await rouse.get('/app/')).json()
  await until(() => !isAlive(pid))
  expect((await rouse.get('/app/')).json().pid).not.toBe(pid)
})

test('npm run works as a lazy service, and its whole tree ends with it', async () => {
  const files = { ...ECHO_FILES, 'package.json': JSON.stringify({ scripts: { dev: 'node .echo.js' } }) }
  const dev = { command: ['npm', 'run', 'dev', '--', '{port}'], lazy: true }
  const config = {
    env: { npm_config_update_notifier: 'false' },
    services: { dev },
    rules: [{ proxy: 'dev' }],
  }
  const rouse = await serve(files, { config })
  const { pid } = (await rouse.get('/')).json()
  await rouse.stop()
  expect(isAlive(pid)).toBe(false)
})

test('fastcgi reaches a service by name', async () => {
  const php = { command: ['php-cgi', '-b', '{host}:{port}'], env: { WHO: 'service' }, lazy: true }
  const config = { services: { php }, rules: [{ fastcgi: 'php' }] }
  const rouse = await serve({ 'index.php': '<?php echo getenv("WHO"), $_GET["a"];' }, { config })
  expect((await rouse.get('/?a=1')).text).toBe('service1')
})

test.each([
  ['exits', { command: sh('echo no database >&2; exit 3') }, /exited with code 3[\s\S]*no database/],
  ['never listens', { command: ['sleep', '600'], startupTimeout: '200ms' }, /did not listen[\s\S]*\{port\}/],
])('a target that %s gives a 502 that says so', async (_, app, cause) => {
  const { status, text } = await (await serveApp(app)).get('/app/')
  expect([status, text]).toEqual([502, expect.stringMatching(cause)])
})
