import { describe, expect, test } from 'vitest'
import { executable, freePort, occupyPort, serve, until } from '../harness/index.js'

/** A server on a fixed port that answers with its word. It never ends the reply to `?stream`. */
function source(word: string, port: number, more = '') {
  return `require('http').createServer((request, response) => {
  if (request.url.endsWith('?stream')) return response.write('open')
  if (request.url.endsWith('?crash')) response.on('close', () => { throw Error('a slip') })
  response.end('${word}')
}).listen(${port}, '127.0.0.1')${more}`
}

const app = (name: string, text: string, command = 'node server.cjs') => ({
  [`${name}/Procfile`]: `web: ${command}`,
  [`${name}/server.cjs`]: text,
})
const IGNORES_ERRORS = `.on('error', () => {})`
const WATCHED = 'exec node --watch server.cjs'

describe('programs that want the same fixed port', { tags: ['long'] }, () => {
  test.each([
    ['dies of it', '', undefined],
    ['ends without a word', IGNORES_ERRORS, undefined],
    ['dies under a reloader', '', WATCHED],
    ['ends without a word under a reloader', IGNORES_ERRORS, WATCHED],
  ])('take turns, if the second %s', async (_, more, command) => {
    const port = await freePort()
    const rouse = await serve({
      ...app('a', source('a', port)),
      ...app('b', source('b', port, more), command),
    })
    for (const name of ['a', 'b', 'a']) expect((await rouse.get(`/${name}/`)).text).toBe(name)
    await until(() => rouse.log.text.includes(`b needs port ${port}`))
  })

  test("a script takes its turn too, though Python's error does not name the port", async () => {
    const port = await freePort()
    const python = `#!/usr/bin/env python3\nfrom http.server import *\nHTTPServer(('127.0.0.1', ${port}), SimpleHTTPRequestHandler).serve_forever()\n`
    const rouse = await serve({ ...app('a', source('a', port)), 'b.py': executable(python) })
    expect((await rouse.get('/a/')).text).toBe('a')
    expect((await rouse.get('/b')).headers.server).toContain('SimpleHTTP')
  })

  test.each([undefined, WATCHED])(
    'a busy holder is named and left alone until it is idle (%s)',
    async (command) => {
      const port = await freePort()
      const rouse = await serve({ ...app('a', source('a', port)), ...app('b', source('b', port), command) })
      const { abort } = await rouse.stream('/a/?stream')
      const page = await rouse.get('/b/')
      expect(page.status).toBe(502)
      expect(page.text).toContain(`b cannot listen on port ${port}, because a has it.`)
      expect(rouse.log.text).not.toContain('b needs port')
      abort()
      expect((await rouse.get('/b/')).text).toBe('b')
    },
  )

  test('a holder that is set never to stop is named', async () => {
    const port = await freePort()
    const files = { ...app('a', source('a', port)), ...app('b', source('b', port)) }
    const rouse = await serve(files, { config: { apps: { a: { idleTimeout: 0 } } } })
    expect((await rouse.get('/a/')).text).toBe('a')
    expect((await rouse.get('/b/')).text).toMatch(/because a has it.*set to keep running/s)
  })

  test('a holder that Rouse did not start is named by its process id', async () => {
    const rouse = await serve(app('a', source('a', await occupyPort())))
    expect((await rouse.get('/a/')).text).toContain(`(process ${process.pid}) has it.`)
  })

  test('an app whose program has crashed is not answered by the next holder of its port', async () => {
    const port = await freePort()
    const rouse = await serve({ ...app('a', source('a', port), WATCHED), ...app('b', source('b', port)) })
    await rouse.get('/a/?crash')
    await until(() => rouse.log.text.includes('Failed running'))
    expect((await rouse.get('/b/')).text).toBe('b')
    expect((await rouse.get('/a/')).text).toBe('a')
  })
})
