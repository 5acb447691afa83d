import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { CHECKOUT, type Rouse, Site, startRouse, until } from '../../harness/index.js'
import { newPage } from './chromium.js'

let rouse: Rouse
beforeAll(async () => {
  rouse = await startRouse(new Site(join(CHECKOUT, 'examples')))
})

async function follow(link: string) {
  const page = await newPage()
  await page.goto(rouse.url)
  await page.getByRole('link', { name: link }).click()
  return page
}

test('the chat shows a message in every window', async () => {
  const [speaker, listener] = [await follow('WebSocket chat'), await follow('WebSocket chat')]
  await listener.locator('button:enabled').waitFor()
  await speaker.getByLabel('Message').fill('<b>hello</b>')
  await speaker.getByRole('button', { name: 'Send' }).click()
  expect(await listener.getByRole('listitem').textContent()).toBe('<b>hello</b>')
})

test('the clock moves', async () => {
  const time = (await follow('Event stream')).locator('time[datetime]')
  const first = await time.textContent()
  expect(first).toMatch(/\d:\d\d:\d\d/)
  await until(async () => (await time.textContent()) !== first)
})

test('the form keeps a note', async () => {
  const page = await follow('PHP form')
  await page.getByLabel('Note').fill('milk & eggs')
  await page.keyboard.press('Enter')
  expect(await page.getByRole('listitem').textContent()).toBe('milk & eggs')
})
