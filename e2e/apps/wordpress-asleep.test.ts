import { expect, it } from 'vitest'
import { readPage } from '../config/documented.js'
import { Client, CookieJar, cleanUp, runRouse, Site, startRouse } from '../harness/index.js'
import { makeDataHome } from './support/databases.js'
import { ADMIN, unpackWordPress } from './support/wordpress.js'

it('WordPress installs, sends mail, sleeps and wakes as docs/wordpress.md says', async () => {
  const wordpress = await unpackWordPress()
  cleanUp(wordpress.remove)
  const site = new Site(wordpress.root)
  const config = readPage('docs/wordpress.md').split('title="rouse.yaml"\n')[1].split('```')[0]
  expect(config.trim().split('\n')).toHaveLength(3)
  site.write('rouse.yaml', config)
  site.write('socket.php', `<?php echo ini_get('mysqli.default_socket');`)
  const rouse = await startRouse(site, { args: ['--idle-timeout', '2s'], ...makeDataHome() })
  const browser = new Client(rouse.url.replace('localhost', '127.0.0.1'))
  expect(rouse.children()).toEqual([])
  // Otherwise `localhost` would be the database of the machine that runs this test.
  expect((await browser.get('/socket.php')).text).toContain(`/rouse-${rouse.pid}-`)

  expect((await browser.get('/')).headers.location).toContain('/wp-admin/setup-config.php')
  const answers = { dbname: 'app', uname: 'root', pwd: '', dbhost: 'localhost', prefix: 'wp_' }
  expect((await browser.submit('/wp-admin/setup-config.php?step=2', answers)).text).toContain(
    'Run the installation',
  )
  const installed = await browser.submit('/wp-admin/install.php?step=2', {
    weblog_title: 'Tea notes',
    user_name: ADMIN.user,
    admin_password: ADMIN.password,
    admin_password2: ADMIN.password,
    admin_email: ADMIN.email,
  })
  expect(installed.text).toContain('Success!')

  const jar = new CookieJar()
  jar.keep(await browser.get('/wp-login.php'))
  jar.keep(await browser.submit('/wp-login.php', { log: ADMIN.user, pwd: ADMIN.password }, jar.headers))
  const nonce = await browser.get('/wp-admin/admin-ajax.php?action=rest-nonce', jar.headers)
  const post = { title: 'Green tea', content: 'Steep it briefly.', status: 'publish' }
  const created = await browser.submit('/?rest_route=/wp/v2/posts', post, {
    ...jar.headers,
    'x-wp-nonce': nonce.text,
  })
  expect(created.status).toBe(201)

  const asked = await browser.submit('/wp-login.php?action=lostpassword', { user_login: ADMIN.user })
  expect(asked.headers.location).toContain('checkemail=confirm')
  const [mail] = JSON.parse((await runRouse(['mail', 'list', '--json'], { cwd: site.root })).stdout)
  expect(mail).toMatchObject({
    subject: '[Tea notes] Password Reset',
    text: expect.stringContaining('action=rp'),
  })
  expect((await browser.get('/_rouse/mail/')).text).toContain('[Tea notes] Password Reset')
  expect((await browser.get(`/_rouse/mail/${mail.id}`)).text).toContain('action=rp')

  await rouse.waitForNoChildren()
  expect((await browser.get(new URL(created.json().link).href.slice(browser.url.length))).text).toContain(
    'Steep it briefly.',
  )
})
