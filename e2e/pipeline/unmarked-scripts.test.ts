import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../harness/index.js'

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess()
})

test.each([
  ['plain.js', "require('http').createServer(answer).listen(3000)", 'node'],
  ['routed.mjs', "import { Hono } from 'hono'", 'node'],
  ['handler.ts', "export default () => new Response('hi')", 'node'],
  ['fast.js', 'Bun.serve({ fetch })', 'bun'],
])('the 404 at the name of %s says how to run it', async (name, source, interpreter) => {
  rouse.site.write(name, source)
  const { status, text } = await rouse.get(`/${name.split('.')[0]}/users`)
  expect([status, text]).toEqual([404, expect.stringContaining(`${name} does not start with #!`)])
  expect(text).toContain(`#!/usr/bin/env ${interpreter}`)
  expect(text).toMatch(new RegExp(`chmod \\+x \\S*${name}`))
})

test("a browser's script gets no such hint", async () => {
  rouse.site.write('menu.js', "export default () => addEventListener('click', open)")
  expect((await rouse.get('/menu')).text).not.toContain('#!')
})
