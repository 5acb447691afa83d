import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serve, serveInProcess, textScript } from '../../harness/index.js'

const SCRIPT = { 'sec-fetch-dest': 'script', accept: '*/*' }
const SOURCE = 'export const size: number = 1\n'
const VIDEO = Buffer.alloc(188 * 4, Buffer.concat([Buffer.from([0x47, 0x40]), Buffer.alloc(186, 0xff)]))

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({
    'lib/size.ts': SOURCE,
    'parts/index.tsx': 'export default <i />',
    'view.tsx': 'export const view = (name: string) => <b>{name}</b>',
    'classic.jsx': '/** @jsx h */\nexport default <b />',
    'preact/tsconfig.json': '{ "compilerOptions": {\n// "jsx": "react",\n"jsxImportSource": "preact" } }',
    'preact/deep/view.tsx': 'export default <b />',
    'broken.ts': '\nconst = 1',
    'clip.ts': VIDEO,
    'server.js': textScript('ran'),
    'no-x-bit.ts': '#!/usr/bin/env node\nconst secret = 1',
    '.hidden.ts': SOURCE,
  })
})

test('a script is JavaScript, with a map that holds its source', async () => {
  const { text, headers } = await rouse.get('/lib/size.ts', SCRIPT)
  expect(headers['content-type']).toBe('text/javascript; charset=utf-8')
  expect(text).toMatch(/^export const size = 1\n/)
  const map = JSON.parse(atob(text.split('base64,')[1]))
  expect(map).toMatchObject({ sources: ['size.ts'], sourcesContent: [SOURCE] })
  expect((await rouse.get('/lib/size.ts', { ...SCRIPT, 'if-none-match': headers.etag })).status).toBe(304)
})

test.each([
  ['/view.tsx', 'from "react/jsx-runtime"'],
  ['/classic.jsx', "h('b'"],
  ['/preact/deep/view.tsx', 'from "preact/jsx-runtime"'],
  ['/lib/size', 'size = 1'],
  ['/lib/size.js', 'size = 1'],
])('%s holds %s', async (path, code) => {
  expect((await rouse.get(path, SCRIPT)).text).toContain(code)
})

test('a folder is imported by its index, from where its own imports start', async () => {
  expect((await rouse.get('/parts', SCRIPT)).headers.location).toBe('/parts/')
  expect((await rouse.get('/parts/', SCRIPT)).text).toContain("_jsx('i'")
})

test('a listing does not stand in for a module that shares its name with a folder', async () => {
  const own = await serve({ 'size.ts': SOURCE, 'size/a.txt': '' }, { args: ['--browse'] })
  expect((await own.get('/size', SCRIPT)).text).toContain('size = 1')
})

test('over plain HTTP on a network, where browsers name no destination, the page does', async () => {
  const { text } = await rouse.get('/lib/size.ts', { accept: '*/*', referer: `${rouse.url}/` })
  expect(text).toContain('size = 1')
})

test('anyone else gets the file, and video stays video', async () => {
  expect((await rouse.get('/lib/size.ts', { 'sec-fetch-dest': 'empty' })).text).toBe(SOURCE)
  expect((await rouse.get('/lib/size.js')).status).toBe(404)
  expect(await rouse.get('/clip.ts', { accept: '*/*', referer: `${rouse.url}/` })).toMatchObject({
    bytes: VIDEO,
    headers: { 'content-type': 'video/mp2t' },
  })
})

test.each(['/no-x-bit.ts', '/no-x-bit.js', '/no-x-bit', '/.hidden.ts', '/.hidden'])(
  '%s is not sent',
  async (path) => {
    const { status, text } = await rouse.get(path, SCRIPT)
    expect(status).toBeGreaterThanOrEqual(404)
    expect(text).not.toMatch(/secret|size/)
  },
)

test('an executable is run, not sent', async () => {
  rouse.site.write('run.ts', { content: '#!/bin/sh\n# secret\nexit 3', mode: 0o755 })
  const { status, text } = await rouse.get('/run.ts', SCRIPT)
  expect(status).toBe(502)
  expect(text).not.toContain('secret')
})

test('a mistake names its line, and a save is seen', async () => {
  expect(await rouse.get('/broken.ts', SCRIPT)).toMatchObject({
    status: 500,
    text: expect.stringContaining('broken.ts:2:'),
  })
  rouse.site.write('broken.ts', 'const a: 1 = 1')
  expect((await rouse.get('/broken.ts', SCRIPT)).text).toContain('const a = 1')
})

test('production compiles nothing', async () => {
  const own = await serve({ 'size.ts': SOURCE }, { args: ['--production'] })
  expect((await own.get('/size.ts', SCRIPT)).text).toBe(SOURCE)
  expect((await own.get('/size.js', SCRIPT)).status).toBe(404)
})
