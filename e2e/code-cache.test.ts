import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CHECKOUT, makeSite, run, serve } from './harness/index.js'

const DIST = join(CHECKOUT, 'dist')

test('the Node that built the command takes its code cache', async () => {
  const ask = `const cachedData = fs.readFileSync('command.cache')
    new vm.Script(fs.readFileSync('command.js', 'utf8'), { cachedData }).cachedDataRejected`
  expect((await run([process.execPath, '--print', ask], { cwd: DIST })).output).toBe('false\n')
})

test('the command is ASCII, since one wide character would double its size in memory', () => {
  expect(readFileSync(join(DIST, 'command.js'), 'utf8').match(/.*[^\0-\x7f].*/g)).toBeNull()
})

test('the command runs with a cache that V8 does not take', async () => {
  const copy = makeSite({ 'package.json': readFileSync(join(CHECKOUT, 'package.json'), 'utf8') })
  cpSync(DIST, copy.path('dist'), { recursive: true })
  copy.write('dist/command.cache', 'from another version'.repeat(100))
  const rouse = await serve({ 'a.txt': 'a' }, { cli: [process.execPath, copy.path('dist/cli.cjs')] })
  expect((await rouse.get('/a.txt')).text).toBe('a')
})
