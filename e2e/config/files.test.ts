import { expect, test } from 'vitest'
import {
  echoScript,
  executable,
  makeSite,
  pythonScript,
  runRouse,
  serve,
  serveInProcess,
} from '../harness/index.js'
import { sh, untilLines } from '../services/programs.js'

const asWindowsSaves = (text: string) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')

test('a config and a .env saved on Windows reach a script intact, with variables filled', async () => {
  const files = {
    'rouse.yaml': asWindowsSaves(`env:\n  A: é\n  B: \${GIVEN}\n  C: \${ABSENT:-c}\n`),
    '.env': asWindowsSaves('export D="d é"\nE=e\n'),
    'echo.js': echoScript(),
  }
  const rouse = await serve(files, { env: { GIVEN: 'b: #1' } })
  expect((await rouse.get('/echo')).json().env).toMatchObject({
    A: 'é',
    B: 'b: #1',
    C: 'c',
    D: 'd é',
    E: 'e',
  })
})

test.each([
  ['a legacy code page', Buffer.from('A=1\nB=é', 'latin1'), '.env:2: this is not UTF-8'],
  ['more than 1 MiB', `A=${'a'.repeat(2 ** 20)}`, '.env is larger than 1 MiB'],
])('a .env with %s fails its scripts until it is mended', async (_, dotenv, cause) => {
  const rouse = await serveInProcess({ '.env': dotenv, 'echo.js': echoScript() })
  const { status, text } = await rouse.get('/echo')
  expect([status, text]).toEqual([502, expect.stringContaining(cause)])
  rouse.site.write('.env', 'A=mended')
  expect((await rouse.get('/echo')).json().env.A).toBe('mended')
})

test("relative paths start at the config file's folder, and commands run in the root", async () => {
  const where = { command: sh('basename "$PWD"'), restart: 'never' }
  const services = { a: { ...where, stdout: 'a.txt' }, b: { ...where, dir: 'jobs', stdout: 'b.txt' } }
  const files = {
    'app/site.json': JSON.stringify({ root: 'www', services }),
    'app/www/index.html': 'home',
    'app/jobs/a': '',
  }
  const rouse = await serve(files, { args: ['--config', 'app/site.json'] })
  expect((await rouse.get('/')).text).toBe('home')
  expect(await untilLines(rouse.site, 'app/a.txt', 1)).toEqual(['www'])
  expect(await untilLines(rouse.site, 'app/b.txt', 1)).toEqual(['jobs'])
})

test('a config file of any name is hidden', async () => {
  const rouse = await serve({ 'site.json': '{}' }, { args: ['--config', 'site.json'] })
  expect((await rouse.get('/site.json')).status).toBe(404)
})

test('rouse.yml stops the launch, where it would be ignored and served', async () => {
  const { code, stderr } = await runRouse(['--port', '0'], {
    cwd: makeSite({ 'rouse.yml': 'live: true' }).root,
  })
  expect([code, stderr]).toEqual([2, 'rouse: rouse.yml is not read. Rename it to rouse.yaml.\n'])
})

test('a script saved with CRLF runs with its settings, unless a shell would misread it', async () => {
  const shell = '#!/bin/sh\necho Content-Type: text/plain\necho\necho hello\n'
  const python = String(pythonScript('self.path', { settings: 'stripPrefix' }).content)
  const rouse = await serveInProcess({
    'app.py': executable(`\ufeff${python.replaceAll('\n', '\r\n')}`),
    'crlf.cgi': executable(shell.replaceAll('\n', '\r\n')),
    'cr.cgi': executable(shell.replaceAll('\n', '\r')),
  })
  expect((await rouse.get('/app/inner')).text).toBe('/inner')
  for (const path of ['/crlf.cgi', '/cr.cgi']) {
    const { status, text } = await rouse.get(path)
    expect([status, text]).toEqual([502, expect.stringContaining('Save it as UTF-8 with LF line endings')])
  }
})
