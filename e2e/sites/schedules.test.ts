import { expect, test } from 'vitest'
import { makeSite, type Rouse, type Site, startRouse, until } from '../harness/index.js'
import { linesOf, untilLines } from '../services/programs.js'

const YEAR_MS = 366 * 86_400_000

/** A folder of sites whose servers see the clock shifted by the milliseconds in the file `.shift`. */
function makeSites(names: string[]) {
  const site = makeSite({
    '.shift': '0',
    '.clock.cjs': `const now = Date.now
      Date.now = () => now() + Number(require('node:fs').readFileSync(__dirname + '/.shift', 'utf8'))`,
  })
  for (const name of names)
    site.write(
      `${name}/rouse.yaml`,
      `schedules: { job: { cron: "@yearly", command: [sh, -c, "echo ${name} >> ../.runs"] } }`,
    )
  return site
}

function startFront(site: Site, idleTimeout: string) {
  site.configure({ sites: true, prewarm: false, idleTimeout })
  const env = { XDG_DATA_HOME: site.path('.data'), NODE_OPTIONS: `--require ${site.path('.clock.cjs')}` }
  return startRouse(site, { env })
}

const untilAsleep = (rouse: Rouse) => until(() => rouse.children().length === 0)

test('a sleeping site is woken for its schedule, also by a new front server', {
  tags: ['long'],
}, async () => {
  const site = makeSites(['shop', 'unopened'])
  const first = await startFront(site, '200ms')
  await first.get('/', { host: 'shop.localhost' })
  await untilAsleep(first)
  expect(site.has('.runs')).toBe(false)
  site.replace('.shift', String(YEAR_MS))
  await untilLines(site, '.runs', 1)
  await untilAsleep(first)
  await first.stop()

  site.replace('.shift', String(5 * YEAR_MS))
  const second = await startFront(site, '200ms')
  await untilLines(site, '.runs', 2)
  await untilAsleep(second)
  expect(linesOf(site, '.runs')).toEqual(['shop', 'shop'])
})

test('when many sites are due at once, eight are awake at most, and all of them run', {
  tags: ['long'],
}, async () => {
  const names = [...'abcdefghi']
  const site = makeSites(names)
  const first = await startFront(site, '200ms')
  await Promise.all(names.map((name) => first.get('/', { host: `${name}.localhost` })))
  await untilAsleep(first)
  await first.stop()

  site.replace('.shift', String(YEAR_MS))
  const second = await startFront(site, '1h')
  let most = 0
  await until(
    () => {
      most = Math.max(most, second.children().filter(({ parent }) => parent === second.pid).length)
      return linesOf(site, '.runs').length === names.length
    },
    { timeout: 60_000 },
  )
  expect(most).toBeLessThanOrEqual(8)
  expect(linesOf(site, '.runs').sort()).toEqual(names)
})
