import type { BrowserContextOptions, Page } from 'playwright-core'
import { type Rouse, until } from '../../harness/index.js'
import { newPage } from './chromium.js'

/** What changes just after a program's answer counts as that program's data, and no person is so quick. */
const IS_AT_REST = `performance.now() - performance.getEntriesByType('navigation')[0].responseEnd > 150`

/** An open tab that counts its loads. */
export async function openLive(url: string, options?: BrowserContextOptions) {
  const page = await newPage(options)
  const tab = {
    page,
    loads: 0,
    async shows(text: string) {
      await page.getByText(text).first().waitFor()
      await page.waitForFunction(IS_AT_REST)
    },
    hasColour: (colour: string) => until(async () => (await colourOf(page)) === colour),
  }
  page.on('request', (request) => {
    if (request.isNavigationRequest()) tab.loads++
  })
  const connected = page.waitForEvent('websocket')
  await page.goto(url)
  await connected
  return tab
}

/** Undefined while the page is being replaced. */
function colourOf(page: Page) {
  return page.evaluate('getComputedStyle(document.body).color').catch(() => undefined)
}

/** Pages that call `settle` link to this sheet. */
export const PROBE = '<link rel="stylesheet" href="/probe.css">'

/** With an icon of its own, the browser's request for one runs no index program. */
export const STILL_FILES = { 'probe.css': '', 'favicon.ico': '' }

/** Waits until Rouse has told the tab of two later changes, by when it has judged all earlier ones. */
export async function settle(rouse: Rouse, tab: Awaited<ReturnType<typeof openLive>>) {
  for (const colour of ['rgb(1, 1, 1)', 'rgb(2, 2, 2)']) {
    rouse.site.write('probe.css', `body { color: ${colour} }`)
    await tab.hasColour(colour)
  }
}
