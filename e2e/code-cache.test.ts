import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CHECKOUT, makeSite, run, type Site } from './harness/index.js'

const DIST = join(CHECKOUT, 'dist')

/** A copy of the build whose source no longer agrees with its cache, which shows which of the two is run. */
function editedBuild() {
  const copy = makeSite({ 'package.json': readFileSync(join(CHECKOUT, 'package.json'), 'utf8') })
  cpSync(DIST, copy.path('dist'), { recursive: true })
  copy.write(
    'dist/command.js',
    copy.read('dist/command.js').replaceAll('print the version', 'PRINT THE VERSION'),
  )
  return copy
}

async function helpFrom(build: Site, ...args: string[]) {
  return (await run([process.execPath, ...args, '--help'], { cwd: build.root })).output
}

test('the Node that built the command runs it from the code cache', async () => {
  expect(await helpFrom(editedBuild(), 'dist/cli.cjs')).toContain('print the version')
})

test.each([
  ['release', `Object.defineProperty(process, 'version', { value: 'v20.19.99' })`],
  [
    'patch level of V8',
    `Object.defineProperty(process.versions, 'v8', { value: process.versions.v8 + '1' })`,
  ],
  ['binary', `process.execPath = '/bin/sh'`],
])('a Node of another %s runs it from source', async (_, disguise) => {
  const build = editedBuild()
  build.write('disguise.cjs', disguise)
  expect(await helpFrom(build, '--require', './disguise.cjs', 'dist/cli.cjs')).toContain('PRINT THE VERSION')
})

test('the command is ASCII, since one wide character would double its size in memory', () => {
  expect(readFileSync(join(DIST, 'command.js'), 'utf8').match(/.*[^\0-\x7f].*/g)).toBeNull()
})
