import { expect, test } from 'vitest'
import { makeSite, startRouse } from '../../harness/index.js'
import { newPage } from './chromium.js'

test("the dashboard shows a schedule's next run and last result, and runs it", async () => {
  const site = makeSite()
  site.configure({
    schedules: {
      backup: { cron: '0 12 29 2 *', command: ['touch', '<b>ran'] },
      digest: { cron: '0 12 29 2 *', timezone: 'Europe/Paris', get: '/digest' },
    },
  })
  const rouse = await startRouse(site, { env: { XDG_DATA_HOME: site.path('.data') } })
  const page = await newPage({ locale: 'en-US' })
  await page.goto(`${rouse.url}/_rouse/`)
  const row = (name: string) => page.getByRole('region', { name: 'Schedules' }).getByRole('row', { name })
  expect(await row('backup').innerText()).toMatch(/<b>ran.*Feb 29.*never/s)
  await page.getByRole('button', { name: 'Run backup now' }).click()
  await row('backup').getByText('exited with code 0').waitFor()
  expect(site.has('<b>ran')).toBe(true)
  await page.getByRole('button', { name: 'Run digest now' }).click()
  await row('digest').getByText('GET /digest answered 404').waitFor()
})
