import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, runRouse, serveInProcess, textScript } from '../harness/index.js'
import { USERS } from './support.js'

let rouse: InProcessRouse

beforeAll(async () => {
  const rules = [
    { match: '/docs/**', index: ['.secret', 'home.html', 'start.php', 'app.js'] },
    { match: '/docs/team/', basicAuth: USERS },
    { match: '/pub/**', browse: true },
    { match: '/pub/closed/**', browse: false },
    { match: '/pub/raw/**', index: [] },
  ]
  const files = {
    'docs/.secret': 'hidden',
    'docs/home.html': 'home',
    'docs/start.php': 'second',
    'docs/index.html': 'usual',
    'docs/php/start.php': '<?php echo $_SERVER["SCRIPT_NAME"];',
    'docs/js/app.js': textScript('script'),
    'docs/none/index.php': '<?php echo "front";',
    'docs/team/home.html': 'team',
    'docs/apache/.htaccess': 'DirectoryIndex own.html',
    'docs/apache/own.html': 'own',
    'docs/apache/home.html': 'home',
    'pub/a.txt': '',
    'pub/closed/a.txt': '',
    'pub/raw/index.html': 'page',
    'pub/apache/.htaccess': 'Options -Indexes',
    'other/a.txt': '',
  }
  rouse = await serveInProcess(files, { config: { rules, production: true } })
})

test.each([
  ['/docs/', 200, 'home'],
  ['/docs', 308, ''],
  ['/docs/php/', 200, '/docs/php/start.php'],
  ['/docs/js/', 200, 'script'],
  ['/docs/none/', 404, ''],
  ['/docs/none/route', 200, 'front'],
  ['/docs/apache/', 200, 'own'],
  ['/docs/team/', 401, ''],
  ['/docs/team/home.html', 401, ''],
  ['/docs/team/home', 401, ''],
  ['/pub/', 200, 'a.txt'],
  ['/pub/raw/', 200, 'index.html'],
  ['/pub/closed/', 404, ''],
  ['/pub/apache/', 403, ''],
  ['/other/', 404, ''],
])('%s answers %i', async (path, status, text) => {
  expect(await rouse.get(path)).toMatchObject({ status, text: expect.stringContaining(text) })
})

test('explain follows both rules', async () => {
  const explain = async (path: string) => (await runRouse(['explain', path], { cwd: rouse.site.root })).stdout
  expect(await explain('/docs/php/')).toContain('docs/php/start.php')
  expect(await explain('/pub/')).toMatch(/turns listings on.*browse is on/s)
})
