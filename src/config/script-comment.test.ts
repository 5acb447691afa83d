import { expect, test } from 'vitest'
import { parseScriptComment } from './script-comment.js'

const parse = (lines: string) => parseScriptComment(`#!/bin/sh\n${lines}`, 'app')

test.each([
  '# rouse: grace=1s stripPrefix',
  '//rouse:grace=1s, stripPrefix=true',
  '  -- rouse: grace = "1s" stripPrefix',
  '/* rouse: grace=1s stripPrefix */',
  '# Rouse: stripPrefix grace=1s',
  '# rouse:\u00a0grace=1s\tstripPrefix',
  '# rouse: grace=1s stripPrefix # it is mounted',
  '# rouse: grace=1s\n# rouse: stripPrefix',
])('%j is read', (lines) => {
  expect(parse(lines)).toEqual({ grace: 1000, stripPrefix: true })
})

test('watch takes several globs', () => {
  expect(parse('# rouse: watch=*.{a,b},c watch="d e"').watch).toEqual(['*.{a,b}', 'c', 'd e'])
})

test.each(['# Rouse: a small demo', 'echo "# rouse: grace=1s"', `${'\n'.repeat(19)}# rouse: grace=1s`])(
  '%j sets nothing',
  (lines) => expect(parse(lines)).toEqual({}),
)

test.each([
  ['idleTimout=1s', 'idleTimout is not a setting. Did you mean idleTimeout?'],
  ['grace=1', 'grace must be a duration'],
  ['grace: 1s', 'write grace=value'],
  ['watch', 'write watch=value'],
  ['user=root', 'user can be set only in the config file'],
])('%s is refused', (settings, message) => {
  expect(() => parse(`# rouse: ${settings}`)).toThrow(`app:2: ${message}`)
})
