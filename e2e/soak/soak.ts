// npm run soak. SOAK_SECONDS sets its length, and SOAK_SEED its random choices.
import fs from 'node:fs'
import { expect, test } from 'vitest'
import { descendants, makeSite, type Rouse, serve } from '../harness/index.js'
import { killSurvivors, processesIn } from '../harness/processes.js'
import { gaugedCommand } from './gauge.js'
import { Turmoil } from './turmoil.js'

const SECONDS = wholeNumber('SOAK_SECONDS', 60, 3600)
const SEED = wholeNumber('SOAK_SEED', 1 + Math.floor(Math.random() * 1e9), 1e9)
/** Lets lazy modules load and bounded caches fill before the first reading. */
const WARM_UP_SECONDS = 15
const MAX_GROWTH_MB = 5

function wholeNumber(name: string, usual: number, most: number) {
  const value = Number(process.env[name] ?? usual)
  if (Number.isInteger(value) && value >= 1 && value <= most) return value
  throw new Error(`${name} must be a whole number from 1 to ${most}.`)
}

/** What is still running once all should have been reaped. A leaked lease keeps its process, and so shows here. */
async function strays(rouse: Rouse) {
  await rouse.waitForNoChildren().catch(() => {})
  const orphans = processesIn(rouse.site.root).filter(({ pid }) => pid !== rouse.pid)
  return [...new Map([...descendants(rouse.pid), ...orphans].map((stray) => [stray.pid, stray])).values()]
}

test('no request is lost and nothing leaks', { timeout: (SECONDS + 300) * 1000 }, async () => {
  const { cli, gauge } = gaugedCommand()
  const temporary = makeSite()
  const config = { idleTimeout: '2s', grace: '2s', log: { format: 'off' } }
  const rouse = await serve({ posts: '' }, { cli, config, env: { TMPDIR: temporary.root } })
  const turmoil = new Turmoil(rouse, SEED)
  console.log(
    `Soaking ${rouse.url} for ${SECONDS} s, after ${WARM_UP_SECONDS} s of warm-up. SOAK_SEED=${SEED}`,
  )

  await turmoil.run(WARM_UP_SECONDS)
  await strays(rouse)
  const before = await gauge(rouse)
  await turmoil.run(SECONDS)
  const left = await strays(rouse)
  const after = await gauge(rouse)
  const exit = await rouse.stop()
  killSurvivors(left)
  // A killed PHP worker leaves its own temporary files, which are not Rouse's to remove.
  const files = fs.readdirSync(temporary.root).filter((name) => name.startsWith('rouse'))

  const { counts, lost, pids } = turmoil
  const posts = rouse.site.read('posts').trim().split('\n')
  const ranTwice = posts.length - new Set(posts).size
  console.log(`
  Requests          ${counts.requests}, answered by ${pids.size} processes
  Saves and kills   ${counts.saves} and ${counts.kills}
  Failed by a kill  ${counts.failedOnKilled}
  Lost or stale     ${lost.length}
  POSTs run twice   ${ranTwice} of ${posts.length}
  Stray processes   ${left.length}
  Descriptors       ${before.descriptors} -> ${after.descriptors}
  Memory held       ${before.heldMb} -> ${after.heldMb} MB
  Memory resident   ${before.residentMb} -> ${after.residentMb} MB
`)
  expect.soft(lost.slice(0, 20), 'lost requests').toEqual([])
  expect.soft(ranTwice, 'POSTs run twice').toBe(0)
  expect.soft(left, 'stray processes').toEqual([])
  expect.soft(after.descriptors, 'descriptors').toBeLessThanOrEqual(before.descriptors)
  expect.soft(after.heldMb - before.heldMb, 'growth in MB').toBeLessThan(MAX_GROWTH_MB)
  expect.soft([exit, files], 'exit code and files left').toEqual([0, []])
  expect.soft(Math.min(counts.saves, counts.kills), 'saves and kills').toBeGreaterThan(0)
})
