import { expect, test } from 'vitest'
import { makeSite, startInProcess, startRouse } from '../../harness/index.js'
import { expectOnlyThePageToRun, FILES, misleadingSettings } from './which-file.js'

test.each(Object.entries(misleadingSettings))(
  'the named page runs with %s in php.ini',
  { tags: ['long'] },
  async (_, settings) => {
    const site = makeSite(FILES)
    const lines = Object.entries(settings(site.root)).map(([key, value]) => `${key}=${value}\n`)
    site.write('.php/php.ini', `${lines.join('')}precision=7\n`)
    site.write('precision.php', `<?php echo ini_get('precision');`)
    site.configure({ env: { PHPRC: site.path('.php') } })
    const rouse = await startRouse(site)
    expect((await rouse.get('/precision.php')).text).toBe('7')
    await expectOnlyThePageToRun(rouse)
  },
)

test('the named page runs whatever php.ini in the config says', async () => {
  const site = makeSite(FILES)
  const ini = { 'cgi.fix_pathinfo': 0, doc_root: site.path('admin') }
  site.configure({ production: true, php: { ini } })
  await expectOnlyThePageToRun(await startInProcess(site))
})

test('a CGI program that names php-cgi runs itself with cgi.fix_pathinfo=0', async () => {
  const site = makeSite({ ...FILES, '.php/php.ini': 'cgi.fix_pathinfo=0\n' })
  site.write('own.cgi', `#!/usr/bin/env php-cgi\n<?php echo 'own ', ini_get('cgi.fix_pathinfo');`)
  site.chmod('own.cgi', 0o755)
  site.configure({ env: { PHPRC: site.path('.php') } })
  const rouse = await startInProcess(site)
  expect((await rouse.get('/own.cgi/.env')).text).toBe('own 0')
})
