import { expect, test } from 'vitest'
import { serveInProcess } from '../../harness/index.js'

test('outside an intercept, {reply.header.X} is plain text', async () => {
  const text = 'Write {reply.header.X-Why} for {path}'
  const rules = [{ headers: { set: { 'X-Hint': text } }, respond: text }]
  const reply = await (await serveInProcess({}, { config: { rules } })).get('/a')
  expect([reply.text, reply.headers['x-hint']]).toEqual(Array(2).fill('Write {reply.header.X-Why} for /a'))
})
