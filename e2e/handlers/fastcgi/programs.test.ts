import { randomBytes } from 'node:crypto'
import { expect, it } from 'vitest'
import { executable, isAlive, serve, serveInProcess, until } from '../../harness/index.js'
import { fastCgiProgram } from '../cgi/programs.js'

const HEAD = 'print "Content-Type: text/plain\\r\\n\\r\\n";'
const COUNTER = `${HEAD} print "$$ $count";`
const WAIT_FOR_GO = 'select(undef, undef, undef, 0.02) until -e "go";'

it('starts on the first request, serves many at once, and stops when idle', { tags: ['long'] }, async () => {
  const rouse = await serve({ 'count.fcgi': fastCgiProgram(COUNTER, 'idleTimeout=2s') })
  expect(rouse.children()).toEqual([])
  const replies = await Promise.all(Array.from({ length: 32 }, () => rouse.get('/count.fcgi')))
  const pid = Number.parseInt(replies[0].text, 10)
  expect(new Set(replies.map(({ text }) => text))).toEqual(new Set(replies.map((_, i) => `${pid} ${i + 1}`)))
  await rouse.waitForNoChildren()
  expect((await rouse.get('/count.fcgi')).text).toMatch(/ 1$/)
})

it('gets the variables and a chunked body, and logs its stderr', async () => {
  const handler = `read STDIN, my $body, $ENV{CONTENT_LENGTH}; print STDERR "a warning\\n";
    print "Status: 201\\nX-Seen: @ENV{qw(SCRIPT_NAME PATH_INFO QUERY_STRING WORD MODE)}\\n\\n", $body;`
  const rouse = await serve(
    { 'echo.fcgi': fastCgiProgram(handler), '.env': 'WORD=tea' },
    { config: { env: { WORD: 'config', MODE: 'dev' } } },
  )
  const body = randomBytes(2 << 20)
  const reply = await rouse.post('/echo.fcgi/a%20b?c', body, { 'transfer-encoding': 'chunked' })
  expect(reply).toMatchObject({ status: 201, headers: { 'x-seen': '/echo.fcgi /a b c tea dev' } })
  expect(reply.bytes.equals(body)).toBe(true)
  await rouse.log.waitFor('echo.fcgi | a warning')
})

it('answers when it leaves a large body unread', async () => {
  const rouse = await serveInProcess({ 'count.fcgi': fastCgiProgram(COUNTER) })
  for (const count of ['1', '2', '3']) {
    expect((await rouse.post('/count.fcgi', Buffer.alloc(4 << 20))).text.split(' ')[1]).toBe(count)
  }
})

it('streams what it flushes', async () => {
  const handler = `${HEAD} print "first"; $request->Flush(); ${WAIT_FOR_GO} print " last";`
  const rouse = await serveInProcess({ 'slow.fcgi': fastCgiProgram(handler) })
  const { body } = await rouse.stream('/slow.fcgi')
  await body.waitFor('first')
  rouse.site.write('go')
  expect(await body.waitForClose()).toBe('first last')
})

it('shares requests between replicas', async () => {
  const handler = `${HEAD} print "$$\\n"; $request->Flush(); ${WAIT_FOR_GO}`
  const rouse = await serveInProcess({ 'held.fcgi': fastCgiProgram(handler, 'replicas=2') })
  const streams = [await rouse.stream('/held.fcgi'), await rouse.stream('/held.fcgi')]
  const [one, other] = await Promise.all(streams.map(({ body }) => body.waitFor(/\d+\n/)))
  expect(one).not.toBe(other)
  rouse.site.write('go')
})

it('runs the new code after a save, and ends the old', async () => {
  const rouse = await serve({ 'app.fcgi': fastCgiProgram(COUNTER) })
  const old = Number.parseInt((await rouse.get('/app.fcgi')).text, 10)
  rouse.site.write('app.fcgi', fastCgiProgram(`${HEAD} print "new";`))
  expect((await rouse.get('/app.fcgi')).text).toBe('new')
  await until(() => !isAlive(old))
})

it('is started again after it has left in good order', async () => {
  const rouse = await serveInProcess({
    'brief.fcgi': fastCgiProgram(`${COUNTER} $request->Finish(); exit if $count == 2;`),
  })
  const counts = []
  for (let i = 0; i < 8; i++) counts.push((await rouse.get('/brief.fcgi')).text.split(' ')[1])
  expect(counts.join('')).toBe('12121212')
})

it('reports a program that cannot start, with its output', async () => {
  const rouse = await serveInProcess({
    'broken.fcgi': executable('#!/usr/bin/env perl\nuse No::Such::Module;\n'),
  })
  const text = expect.stringMatching(/broken\.fcgi exited.*No\/Such\/Module/s)
  expect(await rouse.get('/broken.fcgi')).toMatchObject({ status: 502, text })
})

it('says what is wrong with a program that does not speak FastCGI', async () => {
  const rouse = await serveInProcess({ 'plain.fcgi': executable('#!/bin/sh\necho hello\n') })
  expect(await rouse.get('/plain.fcgi')).toMatchObject({
    status: 502,
    text: expect.stringContaining('*.cgi'),
  })
})

it.each([
  ['crashes', 'kill 9, $$', 502],
  ['sends no header block', 'print "just text\\n"; next', 502],
  ['hangs', 'sleep 600', 504],
])('loses one request when it %s', { tags: ['long'] }, async (_, fault, status) => {
  const handler = `if ($ENV{QUERY_STRING}) { ${fault} } ${COUNTER}`
  const rouse = await serve({ 'app.fcgi': fastCgiProgram(handler, 'readTimeout=3s') })
  expect((await rouse.get('/app.fcgi?fail')).status).toBe(status)
  expect((await rouse.get('/app.fcgi')).status).toBe(200)
})
