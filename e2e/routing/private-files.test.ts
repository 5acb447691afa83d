import { beforeAll, describe, expect, test } from 'vitest'
import {
  executable,
  type Rouse,
  runRouse,
  serve,
  serveInProcess,
  shellScript,
  textScript,
} from '../harness/index.js'

const HIDDEN = [
  ...['.1', '.2.gz', '.gz', '.10.zst', '-20260131', '-20260131.xz', '.2026-01-31_12', '_1', '.old'].map(
    (ending) => `access.log${ending}`,
  ),
  ...['logs/A.LOG.1', 'access-2026-01-31T10-00-00.000.log.gz', 'error_log', 'access_log.1'],
  ...['seen.txt.1', 'seen.txt-20260131.gz', 'seen.1.txt', 'seen-20260131.txt.gz'],
  ...['rouse.json', 'rouse.yml', 'Rouse.yaml', 'rouse.yaml.txt', 'rouse.prod.yaml', 'rouse copy.yaml'].map(
    (name) => `deep/${name}`,
  ),
  ...['venv/pyvenv.cfg', 'venv/lib/site-packages/a.js', 'conda/conda-meta/history', 'conda/etc/a.txt'],
  ...['php.ini', 'app/PHP.ini', 'php.ini-production', 'app/auth.json'],
]
const PUBLIC = [
  ...['console.log.js', 'a.log.2.html', 'blog.1', 'a.logo', 'error_log.html', 'seen.html', 'seen-2.txt'],
  ...['rouse.schema.json', 'rouse.yaml.html', 'carouse.json', 'auth.json', 'app/composer.json', 'lib/a.js'],
]

describe('by default', () => {
  let rouse: Rouse
  beforeAll(async () => {
    const files = Object.fromEntries([...HIDDEN, ...PUBLIC].map((name) => [name, 'content']))
    rouse = await serve(
      { ...files, 'venv/bin/tool': shellScript('touch ../../ran') },
      { config: { log: { file: 'seen.txt' } } },
    )
  })

  test.each(HIDDEN)('%s is hidden', async (name) => {
    expect((await rouse.get(encodeURI(`/${name}`))).status).toBe(404)
  })

  test.each(PUBLIC)('%s is served', async (name) => {
    expect((await rouse.get(`/${name}`)).text).toBe('content')
  })

  test('nothing in a Python environment runs', async () => {
    expect((await rouse.get('/venv/bin/tool')).status).toBe(404)
    expect((await rouse.get('/bin/tool', { host: 'venv.localhost' })).status).toBe(404)
    expect(rouse.site.has('ran')).toBe(false)
  })
})

test.each([
  ['auth.json', 'composer.json'],
  ['env/lib/a.txt', 'env/pyvenv.cfg'],
  ['lib/a.txt', 'pyvenv.cfg'],
])('%s is hidden for as long as there is a %s', async (name, marker) => {
  const rouse = await serveInProcess({ [name]: '', 'page.html': '' })
  expect((await rouse.get(`/${name}`)).status).toBe(200)
  rouse.site.write(marker)
  expect((await rouse.get(`/${name}`)).status).toBe(404)
  expect((await rouse.get('/page.html')).status).toBe(200)
  rouse.site.remove(marker)
  expect((await rouse.get(`/${name}`)).status).toBe(200)
})

test('`hide` takes them back, but a config file only by its path', async () => {
  const shown = ['auth.json', 'a.log.1', 'venv/a.txt', 'docs/rouse.json']
  const names = [...shown, 'composer.json', 'venv/pyvenv.cfg', 'other/rouse.json']
  const rouse = await serveInProcess(Object.fromEntries(names.map((name) => [name, ''])), {
    config: { hide: ['!*.json', '!*.log.*', '!venv', '!docs/rouse.json'] },
  })
  for (const name of shown) expect((await rouse.get(`/${name}`)).status, name).toBe(200)
  expect((await rouse.get('/other/rouse.json')).status).toBe(404)
})

test('a fastcgi rule runs nothing in a Python environment', async () => {
  const rouse = await serveInProcess(
    { 'venv/pyvenv.cfg': '', 'venv/bin/tool.py': '' },
    { config: { rules: [{ fastcgi: { to: 'unix:none.sock', ext: '.py' } }] } },
  )
  expect((await rouse.get('/venv/bin/tool.py')).status).toBe(404)
})

test('space before #! is a 502 that says so, and the source is not sent', async () => {
  const source = '#!/usr/bin/env node\n// classified\n'
  const scripts = {
    'line.js': executable(`\n${source}`),
    'space.js': executable(` ${source}`),
    'many.js': executable(`\ufeff${'\r\n\t'.repeat(40)}${source}`),
    'page.cgi': executable('\n#!/bin/sh\necho; echo classified\n'),
  }
  const rouse = await serveInProcess({
    ...scripts,
    'sound.js': textScript('sound'),
    'no-x.js': `\n${source}`,
    'notes.txt': '\n#!important',
  })
  expect((await rouse.get('/sound')).text).toBe('sound')
  const { stdout } = await runRouse(['check'], { cwd: rouse.site.root })
  for (const name of Object.keys(scripts)) {
    const cause = `${name} has a blank line or a space before its #! line.`
    const { status, text } = await rouse.get(`/${name}`)
    expect([status, text]).toEqual([502, expect.stringContaining(cause)])
    expect(text).not.toContain('classified')
    expect(stdout).toContain(cause)
  }
  expect((await rouse.get('/no-x.js')).status).toBe(502)
  expect((await rouse.get('/notes.txt')).text).toBe('\n#!important')
})
