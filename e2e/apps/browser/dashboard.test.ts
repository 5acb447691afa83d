import type { BrowserContextOptions } from 'playwright-core'
import { beforeAll, expect, test } from 'vitest'
import {
  executable,
  freePort,
  isAlive,
  nodeScript,
  type Rouse,
  serve,
  shellScript,
  startRouse,
  until,
} from '../../harness/index.js'
import { newPage } from './chromium.js'

const MARKUP = '<img src=x>'
const FILES = {
  'a.js': nodeScript(`console.log(decodeURI(req.url)); res.end(String(process.pid))`),
  'bad.sh': shellScript('exit 3'),
  [`${MARKUP}${'long'.repeat(40)}.txt`]: '',
}

let rouse: Rouse
beforeAll(async () => {
  rouse = await serve(FILES)
})

const pidOfA = async () => Number((await rouse.get('/a')).text)

async function openDashboard(server: Rouse, options?: BrowserContextOptions) {
  const page = await newPage(options)
  await page.goto(`${server.url}/_rouse/`)
  await page.getByText('live', { exact: true }).waitFor()
  return { page, section: (name: string) => page.getByRole('region', { name }) }
}

test('it shows what happens as it happens, as text, and needs nothing from elsewhere', async () => {
  const { page, section } = await openDashboard(rouse)
  await page.getByText('Nothing is running').waitFor()
  const pid = Number((await rouse.get(encodeURI(`/a/${MARKUP}`))).text)
  await rouse.get('/bad')
  const row = section('Processes').getByRole('row', { name: /a\.js.* in \d/ })
  expect(await row.innerText()).toMatch(
    new RegExp(`^a.js\\s+ready\\s+${pid}\\s+\\d+\\s+\\d+ MiB\\s+1\\s+[\\d:]{8}\\s+in [45]:\\d\\d`),
  )
  await section('Processes')
    .getByRole('row', { name: /exited with code 3.*failed/ })
    .waitFor()
  await section('Requests')
    .getByRole('row', { name: /502 \S+ GET \/bad [\d.]+ m?s/ })
    .waitFor()
  await section('Requests')
    .getByRole('img', { name: /Latency\. 2 in/ })
    .waitFor()
  await section('Output').getByText(`/a/${MARKUP}`).waitFor()
  await section('Routes').getByRole('link', { name: MARKUP }).waitFor()
  expect(await page.locator('img, .empty:visible').count()).toBe(0)
  expect([await page.consoleMessages(), await page.pageErrors()]).toEqual([[], []])
  const origins = await page.evaluate(
    `performance.getEntriesByType('resource').map(({ name }) => new URL(name).origin)`,
  )
  expect(new Set(origins as string[])).toEqual(new Set([rouse.url]))
})

test('a request shows its host, and no name in the routes is split', async () => {
  const path = 'administration/notifications/subscriptions.html'
  const server = await serve({ [path]: '' })
  await server.get('/', { host: 'administration.localhost' })
  const { page, section } = await openDashboard(server, { viewport: { width: 1280, height: 720 } })
  await section('Requests').getByRole('cell', { name: 'administration.localhost' }).waitFor()
  await section('Routes').getByRole('link', { name: 'subscriptions' }).waitFor()
  const linesOfEachName = `[...document.querySelectorAll('#routes .grow span')]
    .flatMap((span) => [...span.childNodes].filter((node) => node.length))
    .map((text) => { const range = new Range(); range.selectNode(text); return range.getClientRects().length })`
  expect(await page.evaluate(linesOfEachName)).toEqual([1, 1, 1, 1, 1, 1])
})

test('the keyboard alone restarts, stops and filters', async () => {
  const first = await pidOfA()
  const { page, section } = await openDashboard(rouse)
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key)
  }
  await page.getByRole('button', { name: 'Restart a.js' }).waitFor()
  await until(async () => {
    await press('Tab')
    return page.locator('[aria-label="Restart a.js"]:focus').count()
  })
  await press('Enter')
  await page.getByText('Restarted a.js.').waitFor()
  const second = await pidOfA()
  expect(second).not.toBe(first)
  await section('Processes')
    .getByRole('cell', { name: String(second), exact: true })
    .waitFor()
  await press('Tab', 'Space')
  await page.getByText('Stopped a.js.').waitFor()
  expect(isAlive(second)).toBe(false)
  await page.getByRole('heading', { name: 'Processes' }).and(page.locator(':focus')).waitFor()
  await until(async () => {
    await press('Tab')
    return page.locator('#filter:focus').count()
  })
  await page.keyboard.type('bad')
  await expect.poll(() => section('Routes').getByRole('link').allInnerTexts()).toEqual(['/bad'])
})

test('it fits a phone, and follows the colour scheme', async () => {
  await rouse.get(`/a/${'long'.repeat(50)}`)
  const { page, section } = await openDashboard(rouse, {
    viewport: { width: 320, height: 640 },
    isMobile: true,
  })
  await section('Routes').getByRole('link', { name: MARKUP }).waitFor()
  await page.getByRole('button', { name: 'Stop a.js' }).waitFor()
  const overflowing = `[...document.querySelectorAll('html, section, .scroll, #output')].filter((box) => box.scrollWidth > box.clientWidth).length`
  expect(await page.evaluate(overflowing)).toBe(0)
  expect(await page.locator('.empty:visible').count()).toBe(0)
  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor')
  expect(await background()).toBe('rgb(246, 245, 243)')
  await page.emulateMedia({ colorScheme: 'dark' })
  expect(await background()).toBe('rgb(16, 18, 21)')
})

test('a page on another origin can neither read, frame nor drive it', async () => {
  const pid = await pidOfA()
  const neighbour = await serve({ 'index.html': `<iframe src="${rouse.url}/_rouse/"></iframe>` })
  const page = await newPage()
  await page.goto(neighbour.url)
  expect(await page.frameLocator('iframe').getByText('Processes').count()).toBe(0)
  await expect(page.evaluate(`fetch('${rouse.url}/_rouse/api/overview')`)).rejects.toThrow('Failed to fetch')
  await page.evaluate(`fetch('${rouse.url}/_rouse/api/stop?name=a.js', { method: 'POST', mode: 'no-cors' })`)
  expect(await pidOfA()).toBe(pid)
})

test('it says when Rouse has gone, and carries on when it is back', async () => {
  const first = await serve(FILES, { port: await freePort() })
  await first.get('/a/before')
  const { page, section } = await openDashboard(first)
  await section('Output').getByText('/a/before').waitFor()
  await first.stop()
  await page.getByText('not running').waitFor()
  const second = await startRouse(first.site, { port: first.port })
  await second.get('/a/after')
  await section('Output').getByText('/a/after').waitFor()
})

test('a failed row has the real error and no Stop, a name is a link, and a click narrows the rest', async () => {
  const server = await serve({ ...FILES, 'oops.js': executable('#!/usr/bin/env node\nnull.boom\n') })
  await server.get('/a/mine')
  await server.get('/oops')
  const { page, section } = await openDashboard(server)
  const failed = section('Processes').getByRole('row', { name: /TypeError.*oops\.js, line 2/ })
  await failed.waitFor()
  expect(await failed.getByRole('button').allInnerTexts()).toEqual(['failed', 'Restart'])
  await expect
    .poll(() => section('Processes').getByRole('link', { name: 'a.js' }).getAttribute('href'))
    .toBe('/a')
  await section('Processes').getByRole('button', { name: 'ready' }).click()
  expect(await section('Requests').getByRole('row').allInnerTexts()).toEqual([
    expect.stringContaining('/a/mine'),
  ])
  expect(await section('Output').innerText()).not.toContain('oops')
  await page.getByRole('button', { name: 'Only a.js' }).first().click()
  expect(await section('Output').innerText()).toContain('oops')
})

test('a request opens with its credentials masked, and can be copied and replayed', async () => {
  await rouse.post('/a/posted', MARKUP, { authorization: 'Bearer hunter2' })
  const { page } = await openDashboard(rouse, { permissions: ['clipboard-read', 'clipboard-write'] })
  const rows = page.locator('#requests tr', { hasText: 'POST /a/posted' })
  await rows.click()
  const dialog = page.getByRole('dialog')
  await dialog.getByText(MARKUP, { exact: true }).waitFor()
  await dialog.getByText('/a/posted', { exact: true }).waitFor()
  expect(await dialog.textContent()).not.toContain('hunter2')
  await dialog.getByLabel('Show credentials').check()
  await dialog.getByText('Bearer hunter2', { exact: true }).waitFor()
  await dialog.getByRole('button', { name: 'Copy as curl' }).click()
  await dialog.getByText('Copied.').waitFor()
  expect(await page.evaluate('navigator.clipboard.readText()')).toMatch(
    /^curl http.*hunter2.*--data-raw '<img/s,
  )
  await dialog.getByRole('button', { name: 'Replay' }).click()
  await dialog.getByText('This is the new request.').waitFor()
  await expect.poll(() => rows.count()).toBe(2)
  expect([await page.locator('img').count(), await page.pageErrors()]).toEqual([0, []])
})

test.each([
  [1280, 720],
  [1024, 768],
  [375, 667],
])('with 15 processes, output is in view at %i by %i', async (width, height) => {
  const service = { command: ['sh', '-c', 'echo awake; exec sleep 60'] }
  const services = Object.fromEntries(Array.from({ length: 15 }, (_, i) => [`job${i}`, service]))
  const { page, section } = await openDashboard(await serve({}, { config: { services } }), {
    viewport: { width, height },
  })
  await expect.poll(() => page.locator('#processes tr').count()).toBe(15)
  await section('Output').getByText('awake').last().waitFor()
  const box = await section('Output').boundingBox()
  expect(box.y + 200).toBeLessThan(height)
})
