import { once } from 'node:events'
import { createServer } from 'node:http'
import { createTransport } from 'nodemailer'
import { expect, test } from 'vitest'
import { cleanUp, serve } from '../../harness/index.js'
import { newPage } from './chromium.js'

const DOT =
  '<svg xmlns="http://www.w3.org/2000/svg" width="24" height="24"><circle cx="12" cy="12" r="12"/></svg>'

test("a message's HTML shows its own images, runs no script and loads nothing, and its links work", async () => {
  const requested = []
  const elsewhere = createServer((request, response) => {
    requested.push(request.url)
    response.end('reached')
  }).listen(0, '127.0.0.1')
  await once(elsewhere, 'listening')
  cleanUp(() => elsewhere.close().closeAllConnections())
  const remote = `http://127.0.0.1:${elsewhere.address().port}`
  const rouse = await serve({ 'port.php': `<?php echo getenv('SMTP_PORT');` }, { config: { mail: true } })
  const port = Number((await rouse.get('/port')).text)
  await createTransport({ host: '127.0.0.1', port }).sendMail({
    from: 'site@example.com',
    to: 'ada@example.com',
    subject: 'Reset your password',
    text: `Open ${remote}/reset`,
    html: `<meta http-equiv="refresh" content="0;${remote}/refresh"><link rel="stylesheet" href="${remote}/sheet">
      <style>@import "${remote}/import"; h1 { background: url(${remote}/background) }</style>
      <h1>Untouched</h1><img id="own" src="cid:dot"><img src="${remote}/pixel"><iframe src="${remote}/frame"></iframe>
      <script>document.querySelector('h1').textContent = 'Ran'</script><a href="${remote}/reset">Reset</a>`,
    attachments: [{ filename: 'dot.svg', cid: 'dot', content: DOT }],
  })

  const page = await newPage()
  await page.goto(`${rouse.url}/_rouse/`)
  await page.getByRole('link', { name: 'Mail (1)' }).click()
  await page.getByRole('link', { name: 'Reset your password' }).click()
  await page.waitForURL(/mail\/.+/)
  const message = page.frameLocator('iframe')
  expect(await message.locator('h1').textContent()).toBe('Untouched')
  await expect.poll(async () => (await message.locator('#own').boundingBox()).width).toBe(24)
  expect(requested).toEqual([])

  await message.getByRole('link', { name: 'Reset' }).click()
  await expect.poll(() => requested[0]).toBe('/reset')
})
