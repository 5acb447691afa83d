import { describe, expect, test } from 'vitest'
import { executable, freePort, serve } from '../../harness/index.js'
import { inFolder, packageJson, standIn } from './projects.js'

/** Code that answers `word` on a port. It prints nothing, so only the process shows whose port it is. */
function listener(word: string, port: number | string, then = '') {
  return `require('http').createServer((_, res) => res.end('${word}')).listen(${port}, '127.0.0.1', () => { ${then} })`
}

const LONG = { tags: ['long'] }
const express = { dependencies: { express: '5' } }

test('a script that calls a script passes the port on', LONG, async () => {
  const rouse = await serve({
    'package.json': packageJson({ dev: 'npm run v', v: 'vite' }),
    'node_modules/.bin/vite': standIn('vite'),
  })
  const { args, env } = (await rouse.get('/src/main.ts')).json()
  expect(args).toEqual(['--host', '127.0.0.1', '--port', env.PORT])
})

test('the dev server is chosen though the API opens a lower port first', LONG, async () => {
  const [low, high] = [await freePort(), await freePort()].sort((a, b) => a - b)
  const afterApi = `(function wait() { require('net').connect(${low}, '127.0.0.1').on('error', () => setTimeout(wait, 20)).on('connect', () => ${listener('vite', high)}) })()`
  const rouse = await serve(
    {
      'package.json': packageJson({ dev: 'node api.js & vite', start: 'node api.js' }, express),
      'api.js': listener('api', `process.env.PORT ?? ${low}`),
      'node_modules/.bin/vite': executable(`#!/usr/bin/env node\n${afterApi}`),
    },
    { env: { PORT: '0' } },
  )
  expect((await rouse.get('/')).text).toBe('vite')

  rouse.site.configure({ apps: { '.': { port: low } } })
  await expect.poll(async () => (await rouse.get('/')).text, { timeout: 20_000 }).toBe('api')
})

test("a front end never reaches another project's API on the same port", LONG, async () => {
  const port = await freePort()
  const proxy = `const http = require('http')
http.createServer((_, res) => http.get('http://127.0.0.1:${port}', (api) => api.pipe(res))).listen(0, '127.0.0.1')`
  const project = (name: string) =>
    inFolder(name, {
      'package.json': packageJson({ dev: 'node api.js & vite' }, express),
      // Like Express 5, it ends quietly if its port is taken.
      'api.js': `${listener(name, port)}.on('error', () => {})`,
      'node_modules/.bin/vite': executable(`#!/usr/bin/env node\n${proxy}`),
    })
  const rouse = await serve({ ...project('one'), ...project('two') })
  for (const name of ['one', 'two'])
    expect((await rouse.get('/', { host: `${name}.localhost` })).text).toBe(name)
})

describe('one program with two ports', LONG, () => {
  async function serveTwoPorts(settings: (high: number) => object) {
    const [low, high] = [await freePort(), await freePort()].sort((a, b) => a - b)
    // The pause is longer than Rouse takes to choose a lone port.
    const code = listener('high', high, `setTimeout(() => ${listener('low', low)}, 700)`)
    return serve(
      { Procfile: 'web: node two.js', 'two.js': code },
      { config: { apps: { '.': settings(high) } } },
    )
  }

  test('gets requests on the lower one', async () => {
    const rouse = await serveTwoPorts(() => ({}))
    expect((await rouse.get('/')).text).toBe('low')
  })

  test('gets them on the one that `port` names', async () => {
    const rouse = await serveTwoPorts((port) => ({ port }))
    expect((await rouse.get('/')).text).toBe('high')
  })

  test('fails clearly if it never opens that one', async () => {
    const rouse = await serveTwoPorts(() => ({ port: 1, startupTimeout: '3s' }))
    const { status, text } = await rouse.get('/')
    expect([status, text]).toEqual([502, expect.stringContaining('but it did not open port 1 within')])
  })
})
