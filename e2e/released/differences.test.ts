import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CHECKOUT } from '../harness/index.js'
import { compare } from './compare.mjs'
import { DIFFERENCES } from './differences.mjs'

test('each expected difference is tied to exactly one row of docs/upgrading.md', () => {
  const lines = readFileSync(join(CHECKOUT, 'docs/upgrading.md'), 'utf8').split('\n')
  const rowsWith = (text) => lines.filter((line) => line.startsWith('|') && line.includes(text))
  expect(DIFFERENCES.filter(({ row }) => rowsWith(row).length !== 1)).toEqual([])
})

const listed = [{ row: 'any', tests: { 'e2e/a.test.ts': ['old'] } }]

function reportOf(statuses, message = '') {
  const assertionResults = Object.entries(statuses).map(([fullName, status]) => ({ fullName, status }))
  const status = message || Object.values(statuses).includes('failed') ? 'failed' : 'passed'
  return { testResults: [{ name: '/copy/e2e/a.test.ts', status, message, assertionResults }] }
}

test('a listed failure is no fault', () => {
  const outcome = compare(reportOf({ old: 'failed', other: 'passed' }), listed)
  expect(outcome).toEqual({ passed: 1, differed: 1, faults: [] })
})

test.each([
  [reportOf({ old: 'failed', other: 'failed' }), 'Broken: e2e/a.test.ts: other'],
  [reportOf({ old: 'passed' }), 'Listed, but did not differ: e2e/a.test.ts: old'],
  [reportOf({ old: 'failed' }, 'a hook threw'), 'Could not run: e2e/a.test.ts: a hook threw'],
  [{ testResults: [] }, 'No test ran.'],
])('any other outcome is a fault (%#)', (report, fault) => {
  expect(compare(report, listed).faults).toEqual([fault])
})
