import { expect, test } from 'vitest'
import { executable, serve, until } from '../../harness/index.js'
import { BROWSER, server } from './projects.js'

test('a page that is asked for right after a save has the new code', { tags: ['long'] }, async () => {
  const rouse = await serve({ Procfile: 'web: exec node --watch server.js', 'server.js': 'throw Error()' })
  // Node may begin to watch only after its program has answered. Once it reports a failure, it surely has.
  expect((await rouse.get('/')).text).toContain('waiting for a change')
  rouse.site.write('server.js', server('one'))
  expect((await rouse.get('/', BROWSER)).json().word).toBe('one')
  rouse.site.write('server.js', server('two'))
  expect((await rouse.get('/', BROWSER)).json().word).toBe('two')
})

/** Says what nodemon says, and never looks at a file. */
const BLIND = {
  Procfile: 'web: nodemon',
  'node_modules/.bin/nodemon': executable(
    '#!/bin/sh\nnode server.js\necho "[nodemon] app crashed"\nexec sleep 600\n',
  ),
}

test('a fix that the reloader overlooks is tried, after a failed start', { tags: ['long'] }, async () => {
  const rouse = await serve({ ...BLIND, 'server.js': 'throw Error("a slip")' })
  expect((await rouse.get('/')).text).toContain('Error: a slip')
  rouse.site.write('server.js', server('mended'))
  const pages = await Promise.all([rouse.get('/'), rouse.get('/')])
  expect(pages.map((page) => page.json().word)).toEqual(['mended', 'mended'])
})

test('so is one after a later failure', { tags: ['long'] }, async () => {
  const rouse = await serve({ ...BLIND, 'server.js': server('one') })
  process.kill((await rouse.get('/')).json().pid)
  await until(async () => (await rouse.get('/')).text.includes('nodemon is waiting for a change'))
  rouse.site.write('server.js', server('mended'))
  const pages = await Promise.all([rouse.get('/'), rouse.request('/', { method: 'POST' })])
  expect(pages.map((page) => page.json().word)).toEqual(['mended', 'mended'])
  await until(() => rouse.log.text.includes('nodemon overlooked a save'))
})

test('a program that writes code and fails is not restarted for ever', { tags: ['long'] }, async () => {
  const slip = 'require("fs").writeFileSync("made.js", ""); throw Error("a slip")'
  const rouse = await serve({ ...BLIND, 'server.js': slip })
  expect((await rouse.get('/')).text).toContain('Error: a slip')
})

/** Goes on answering after it is told to stop, and then runs `then`. */
const lingering = (word: string, then: string) =>
  server(word, `process.on('SIGTERM', () => setTimeout(() => { ${then} }, 600))`)

test.each([
  ['takes a while to exit', 'process.exit()', '1m'],
  ['never exits', '', '1s'],
])('no client gets an answer from an old copy that %s', { tags: ['long'] }, async (_, then, grace) => {
  const files = { Procfile: 'web: exec node --watch server.js', 'server.js': 'throw Error()' }
  const rouse = await serve(files, { config: { grace } })
  expect((await rouse.get('/')).text).toContain('waiting for a change')
  rouse.site.write('server.js', lingering('one', then))
  expect((await rouse.get('/')).json().word).toBe('one')
  rouse.site.write('server.js', server('two'))
  const pages = await Promise.all([rouse.get('/'), rouse.request('/', { method: 'POST' })])
  expect(pages.map((page) => page.json().word)).toEqual(['two', 'two'])
})
