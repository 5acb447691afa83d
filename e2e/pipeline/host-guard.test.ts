import { expect, test } from 'vitest'
import { serve, serveInProcess, textScript } from '../harness/index.js'

// Every request here goes to loopback. Only its Host header differs.
const FILES = { 'a.txt': 'a', 'tool.js': textScript('tool', { setup: `fs.writeFileSync('ran', '')` }) }

test('local names and IP literals are answered', async () => {
  const rouse = await serveInProcess(FILES)
  for (const host of [
    'localhost',
    'LOCALHOST:8080',
    'app.localhost',
    '127.0.0.1',
    '127.0.0.2:80',
    '[::1]:80',
  ]) {
    expect((await rouse.get('/a.txt', { host })).status, host).toBe(200)
  }
})

test('any other name gets a 403 that names the option, before anything runs', async () => {
  const rouse = await serve(FILES)
  for (const host of ['other.test', 'localhost.other.test', 'notlocalhost', '127.0.0.1.other.test']) {
    for (const path of ['/a.txt', '/tool']) {
      const { status, text } = await rouse.get(path, { host })
      expect([status, text], host).toEqual([403, expect.stringMatching(/allowHosts|--allow-host/)])
    }
  }
  await expect(rouse.webSocket('/tool', { headers: { host: 'other.test' } })).rejects.toThrow('403')
  expect(rouse.children()).toEqual([])
  expect(rouse.site.has('ran')).toBe(false)
})

test.each([
  ['--allow-host', { args: ['--allow-host', 'one.test', '--allow-host', 'two.test'] }],
  ['allowHosts', { config: { allowHosts: ['one.test', 'two.test'] } }],
])('%s adds names', async (_, options) => {
  const rouse = await serve(FILES, options)
  for (const host of ['one.test', 'two.test:8080', 'localhost']) {
    expect((await rouse.get('/a.txt', { host })).status, host).toBe(200)
  }
  expect((await rouse.get('/a.txt', { host: 'three.test' })).status).toBe(403)
})

test('with --production any name is answered', async () => {
  const rouse = await serve(FILES, { args: ['--production'] })
  expect((await rouse.get('/a.txt', { host: 'other.test' })).status).toBe(200)
})

test('with --production allowHosts applies once it is set', async () => {
  const rouse = await serve(FILES, { args: ['--production', '--allow-host', 'one.test'] })
  expect((await rouse.get('/a.txt', { host: 'one.test' })).status).toBe(200)
  expect((await rouse.get('/a.txt', { host: 'other.test' })).status).toBe(403)
})
