import { expect, test } from 'vitest'
import { pathGlob } from './path-glob.js'

test.for([
  ['/a', ['/a'], ['/a/', '/a/b', '/A', '/ab']],
  ['/', ['/'], ['/a']],
  ['*', ['/', '/a', '/a/b/'], []],
  ['/**', ['/', '/a/b', '/.a/\n'], []],
  ['/a/**', ['/a', '/a/', '/a/b/c', '/a/..'], ['/ab', '/b/a']],
  ['/a/*', ['/a/', '/a/b', '/a/b/'], ['/a', '/a/b/c']],
  ['*.php', ['/a.php', '/a/b.php'], ['/a.php/b', '/aphp']],
  ['/a/**/b', ['/a/b', '/a/b/c/b'], ['/a/b/c']],
  ['/a/**.php', ['/a/b.php', '/a/b/c.php'], ['/b.php']],
  ['/a**', ['/a', '/ab/c'], ['/b']],
  ['*.{png,jp{,e}g}', ['/a.png', '/a/b.jpg', '/a.jpeg'], ['/a.gif']],
  ['{/a/**,/b}', ['/a', '/a/c', '/b'], ['/b/c']],
  ['/v[1-3x]/?', ['/v2/a', '/vx/🐈'], ['/v4/a', '/v1/', '/v1/ab']],
  ['/[!a]', ['/b'], ['/a']],
  ['/Tea_(drink)|c++', ['/Tea_(drink)|c++'], ['/Tea_drink', '/c']],
  ['/\\[id]/\\*', ['/[id]/*'], ['/i/*', '/[id]/a']],
])('%s fits %j and not %j', ([glob, fitting, others]) => {
  expect([...fitting, ...others].filter(pathGlob(glob))).toEqual(fitting)
})

test('the longest path that a client can send does not make it backtrack without end', () => {
  expect(pathGlob('/*-*-*-*.html')(`/${'-'.repeat(64_000)}`)).toBe(false)
  expect(pathGlob('/**/a/**/a/**/a/**/b')('/a'.repeat(32_000))).toBe(false)
})
