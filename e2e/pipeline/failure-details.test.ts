import { expect, test } from 'vitest'
import { serve, serveInProcess, shellScript } from '../harness/index.js'

const FILES = { 'broken.sh': shellScript('echo "<no database>" >&2; exit 37') }

test('a local client gets the cause, command, exit code and last output as text', async () => {
  const rouse = await serveInProcess(FILES)
  const { status, headers, text } = await rouse.get('/broken')
  expect([status, headers['content-type']]).toEqual([502, expect.stringMatching(/^text\/plain/)])
  expect(text).toMatch(/broken\.sh 127\.0\.0\.1 \d+/)
  expect(text).toMatch(/\b37\b/)
  expect(text).toContain('<no database>')
})

test('a browser gets them as HTML, with the output escaped', async () => {
  const rouse = await serveInProcess(FILES)
  const { headers, text } = await rouse.get('/broken', {
    accept: 'text/html,application/xml;q=0.9,*/*;q=0.8',
  })
  expect(headers['content-type']).toMatch(/^text\/html/)
  expect(text).toContain('no database')
  expect(text).not.toContain('<no database>')
})

test('a client that asks for JSON gets them as JSON', async () => {
  const rouse = await serveInProcess(FILES)
  const { headers, json } = await rouse.get('/broken', { accept: 'application/json' })
  expect(headers['content-type']).toMatch(/^application\/json/)
  expect(JSON.stringify(json())).toContain('<no database>')
})

test.each([
  ['with --production', ['--production'], {}],
  ['behind X-Forwarded-For', [], { 'x-forwarded-for': '127.0.0.1' }],
  ['behind Forwarded', [], { forwarded: 'for=127.0.0.1' }],
])('%s they go to the log alone', async (_, args, headers) => {
  const rouse = await serve(FILES, { args })
  const { status, text } = await rouse.get('/broken', headers)
  expect(status).toBe(502)
  for (const detail of ['no database', 'broken.sh', rouse.site.root]) expect(text).not.toContain(detail)
  await rouse.log.waitFor('no database')
  await rouse.log.waitFor('code 37')
})
