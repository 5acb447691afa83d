import { expect, test } from 'vitest'
import { serveInProcess } from '../harness/index.js'

const PLAIN = 'Rouse (like nginx)'
const WITH_APACHE = 'Rouse (like nginx and Apache/2.4.65)'
const PAGE = `<?php echo $_SERVER['SERVER_SOFTWARE'];`

test('an application that guards its data only on Apache does so', async () => {
  const rouse = await serveInProcess({
    'install.php': `<?php if (str_contains($_SERVER['SERVER_SOFTWARE'], 'Apache'))
      file_put_contents('config/.htaccess', 'Require all denied');`,
    'config/site.json': '{}',
  })
  await rouse.get('/install.php')
  expect((await rouse.get('/config/site.json')).status).toBe(403)
})

test.each([
  [undefined, [WITH_APACHE, PLAIN, WITH_APACHE]],
  [true, [WITH_APACHE, WITH_APACHE, WITH_APACHE]],
  [false, [PLAIN, PLAIN, PLAIN]],
])(
  'with htaccess: %s, a page, a WordPress with no .htaccess and one that has it get %j',
  async (htaccess, names) => {
    const pages = ['page.php', 'new/wp-admin/page.php', 'moved/wp-admin/page.php']
    const files = { 'new/wp-load.php': '', 'moved/wp-load.php': '', 'moved/.htaccess': '' }
    const rouse = await serveInProcess(
      { ...files, ...Object.fromEntries(pages.map((page) => [page, PAGE])) },
      { config: { htaccess } },
    )
    const replies = await Promise.all(pages.map((page) => rouse.get(`/${page}`)))
    expect(replies.map(({ text }) => text)).toEqual(names)
  },
)
