// HTACCESS_SEED=7 tries other files, and HTACCESS_RUNS=2000 more of them.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { htaccessFiles } from './grammar.js'
import { startLeakFinder } from './leaks.js'

const seed = Number(process.env.HTACCESS_SEED ?? 23)
const numRuns = Number(process.env.HTACCESS_RUNS ?? 300)

test(`Rouse never sends a file that Apache refuses or runs (seed ${seed})`, async () => {
  console.log(`HTACCESS_SEED=${seed} HTACCESS_RUNS=${numRuns}`)
  const { leaksUnder, totals } = await startLeakFinder()
  const property = fc.asyncProperty(htaccessFiles, async (files) => {
    expect(await leaksUnder(files)).toEqual([])
  })
  await fc.assert(property, { seed, numRuns })
  // A Rouse that refused everything, or a grammar that guarded nothing, would prove nothing.
  expect(totals.givenByBoth).toBeGreaterThan(numRuns)
  expect(totals.withheldByApache).toBeGreaterThan(numRuns)
})
