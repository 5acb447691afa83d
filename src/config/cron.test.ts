import { expect, test } from 'vitest'
import { nextRun } from './cron.js'
import { loadConfig } from './load.js'

function runs(cron: string, timezone: string, from: string, count: number) {
  let time = Date.parse(from)
  return Array.from({ length: count }, () => {
    time = nextRun({ cron, timezone }, time)
    return new Date(time).toISOString().slice(8, 16)
  })
}

// In 2026, Berlin's clocks change at 01:00 UTC on the 29th of March and the 25th of October.
test.each([
  ['30 2 * * *', '2026-03-28T00:00Z', ['28T01:30', '29T01:00', '30T00:30']],
  ['30 2,14 * * *', '2026-03-28T20:00Z', ['29T01:00', '29T12:30']],
  ['30 2 * * *', '2026-10-24T00:00Z', ['24T00:30', '25T00:30', '26T01:30']],
  ['30 2,14 * * *', '2026-10-24T20:00Z', ['25T00:30', '25T13:30']],
  ['30 2 * * *', '2026-10-25T01:10Z', ['26T01:30']],
  ['@hourly', '2026-10-24T23:30Z', ['25T00:00', '25T01:00', '25T02:00']],
  ['@hourly', '2026-03-28T23:30Z', ['29T00:00', '29T01:00', '29T02:00']],
])('daylight saving neither skips nor doubles %s after %s', (cron, from, expected) => {
  expect(runs(cron, 'Europe/Berlin', from, expected.length)).toEqual(expected)
})

test.each([
  [{ cron: '0 7 * *' }, 'cron has 4 fields, and needs five'],
  [{ cron: '2030-01-01T07:00:00' }, 'cron has 1 field'],
  [{ cron: '60 * * * * *' }, 'has 60 as its second, which takes 0 to 59'],
  [{ cron: '0 0 1 13 *' }, 'has 13 as its month, which takes 1 to 12'],
  [{ cron: '0 22-2 * * *' }, 'has 22-2 as its hour'],
  [{ cron: '0 0 30 2 *' }, 'would never run'],
  [{ cron: '@reboot' }, 'hooks.startup'],
  [{ cron: '@every 5m' }, 'one of @hourly'],
  [{ timezone: 'Paris' }, 'timezone must be a time zone such as Europe/Paris'],
  [{ get: 'https://example.com/' }, 'get must be a path of this site'],
  [{ get: undefined }, 'must have either'],
  [{ command: ['true'] }, 'and not both'],
  [{ env: { A: '1' } }, 'apply only with `command`'],
  [{ timeout: 0 }, 'timeout must be a duration above zero'],
])('the schedule %j is refused', async (settings, message) => {
  const schedules = { job: { cron: '@daily', get: '/', ...settings } }
  await expect(loadConfig({ schedules })).rejects.toThrow(message)
})
