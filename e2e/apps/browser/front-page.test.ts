import type { Page } from 'playwright-core'
import { beforeAll, expect, test } from 'vitest'
import { PROJECTS } from '../../dev/projects.js'
import { type Rouse, serve } from '../../harness/index.js'
import { newPage } from './chromium.js'

let rouse: Rouse
beforeAll(async () => {
  rouse = await serve(PROJECTS)
})

const namesOn = (page: Page) => page.getByRole('list').getByRole('link').allInnerTexts()

async function openList(options = {}) {
  const page = await newPage(options)
  await page.goto(`http://localhost:${rouse.port}/`)
  await page.getByText('4 projects').waitFor()
  return page
}

test('it shows names as text, filters as you type, and Enter opens the first match', async () => {
  const page = await openList()
  expect(await namesOn(page)).toEqual(['<i>old notes', 'blog', 'broken', 'shop'])
  await page.keyboard.type('BL')
  expect(await namesOn(page)).toEqual(['blog'])
  await page.keyboard.type('x')
  await page.getByText('No project matches.').waitFor()
  expect(await page.pageErrors()).toEqual([])
  await page.keyboard.press('Backspace')
  await page.keyboard.press('Enter')
  await page.waitForURL(`http://blog.localhost:${rouse.port}/`)
})

test('the keyboard alone starts an app, reads its output and stops it', async () => {
  const page = await openList()
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key)
  }
  const shop = page.getByRole('listitem').filter({ hasText: 'shop' })
  await press('ArrowDown', 's', 'h', 'ArrowDown', 'ArrowRight', 'Enter')
  await shop.filter({ hasText: /awake\d+ MiB/ }).waitFor()
  await press('ArrowRight', 'Enter')
  await page.getByRole('dialog', { name: 'shop' }).getByText('warming <b>up</b>').waitFor()
  await press('Escape', 'ArrowLeft', 'Enter')
  await shop.getByText('asleep').waitFor()
})

test('it shows an error in its row, fits a phone, and follows the colour scheme', async () => {
  const page = await openList({ viewport: { width: 320, height: 640 }, isMobile: true })
  await page.getByRole('button', { name: 'Start broken' }).click()
  await page.getByRole('listitem').getByText('no database').waitFor()
  const overflowing = `[...document.querySelectorAll('html, li')].filter((box) => box.scrollWidth > box.clientWidth).length`
  expect(await page.evaluate(overflowing)).toBe(0)
  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor')
  expect(await background()).toBe('rgb(246, 245, 243)')
  await page.emulateMedia({ colorScheme: 'dark' })
  expect(await background()).toBe('rgb(16, 18, 21)')
})
