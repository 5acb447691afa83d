import { beforeAll, expect, test } from 'vitest'
import { app } from '../../dev/projects.js'
import { type Rouse, serve } from '../../harness/index.js'
import { newPage } from './chromium.js'

let rouse: Rouse
beforeAll(async () => {
  const files = {
    ...app('slow', 'go'),
    ...app('failing', 'never'),
    'linked/cart.html': '<h1>Cart</h1>',
    'listed/index.html': '<h1>Listed</h1>',
  }
  rouse = await serve(files, { args: ['--sites'], config: { prewarm: false } })
})

const urlOf = (name: string) => `http://${name}.localhost:${rouse.port}`

test('a slow start shows its output, and gives way to the app at the same URL', async () => {
  const page = await newPage()
  await page.goto(`${urlOf('slow')}/login?token=1#top`, { waitUntil: 'commit' })
  await page.getByRole('heading', { name: 'Starting slow…' }).waitFor()
  await page.getByRole('log').getByText('warming <b>up</b>').waitFor()
  rouse.site.write('slow/go')
  await page.getByRole('heading', { name: /^pid \d+/ }).waitFor()
  expect(page.url()).toBe(`${urlOf('slow')}/login?token=1#top`)
  expect(rouse.site.read('slow/requests.log')).toBe('GET /login?token=1\n')
  expect(await page.context().cookies()).toEqual([])
})

test('a start that fails gives way to its error', async () => {
  const page = await newPage()
  await page.goto(urlOf('failing'), { waitUntil: 'commit' })
  await page.getByRole('log').getByText('warming').waitFor()
  rouse.site.write('failing/fail')
  await page.locator('pre.error', { hasText: 'no database' }).waitFor()
  expect(rouse.log.text.match(/failing \| warming/g)).toHaveLength(1)
})

test('a page on another site starts a new project only through the button, which it cannot frame', async () => {
  const page = await newPage()
  const target = `${urlOf('linked')}/cart.html?item=1`
  const body = `<a href="${target}">Go</a><img src="${target}"><iframe src="${target}"></iframe>`
  // The browser answers for this host by itself, so nothing leaves the machine.
  await page.route('http://news.example/', (route) => route.fulfill({ contentType: 'text/html', body }))
  await page.goto('http://news.example/')
  expect(await page.frameLocator('iframe').getByRole('button').count()).toBe(0)
  await page.getByRole('link').click()
  await page.getByText('news.example sent you here').waitFor()
  expect(rouse.log.text).not.toMatch(/start +linked/)
  await page.getByRole('button', { name: 'Start linked' }).click()
  await page.getByRole('heading', { name: 'Cart' }).waitFor()
  expect(page.url()).toBe(target)
})

test('a link in the list opens a new project with no question', async () => {
  const page = await newPage()
  await page.goto(`http://localhost:${rouse.port}/`)
  await page.getByRole('link', { name: 'listed' }).click()
  await page.getByRole('heading', { name: 'Listed', exact: true }).waitFor()
})

test('a thousand sleeping sites are all listed, and none is woken', async () => {
  const files = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`site-${i}/index.html`, '']))
  const server = await serve(files, { args: ['--sites'], config: { prewarm: false } })
  const page = await newPage()
  await page.goto(`http://localhost:${server.port}/`)
  await page.getByText('1000 projects').waitFor()
  await page.keyboard.type('site-999')
  expect(await page.locator('li:not([hidden]) a').allTextContents()).toEqual(['site-999'])
  expect(server.children()).toEqual([])
})
