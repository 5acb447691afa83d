// The Laravel recipe in docs/recipes.md, with Laravel's own queue worker and its plugin for Vite.
import fs from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { documentedConfigs } from '../config/documented.js'
import { CHECKOUT, Client, makeSite, run, startRouse, until } from '../harness/index.js'
import { installOnce } from './support/packages.js'
import { PACKAGES } from './support/scaffolds.js'

const JOBS_TABLE =
  'create table jobs (id integer primary key, queue, payload, attempts, reserved_at integer, available_at integer, created_at)'

const FILES = {
  '.env': 'APP_ENV=local\n',
  'package.json': '{"private": true, "type": "module", "scripts": {"dev": "vite"}}',
  'vite.config.js': `import laravel from 'laravel-vite-plugin'
    export default { plugins: [laravel({ input: ['resources/js/app.js'] })] }`,
  'resources/js/app.js': `console.log('from Vite')`,
  'config/cache.php': `<?php return ['default' => 'array', 'stores' => ['array' => ['driver' => 'array']]];`,
  'config/database.php': `<?php return ['default' => 'sqlite',
    'connections' => ['sqlite' => ['driver' => 'sqlite', 'database' => base_path('jobs.sqlite')]]];`,
  'config/queue.php': `<?php return ['default' => 'database', 'failed' => ['driver' => 'null'],
    'connections' => ['database' => ['driver' => 'database', 'table' => 'jobs', 'queue' => 'default']]];`,
  'routes/web.php': `<?php
    class Greet {
      public function fire($job) { touch(base_path('greeted')); $job->delete(); }
    }
    app('router')->get('/', function () {
      app('queue')->push('Greet');
      return file_get_contents(public_path('hot'));
    });`,
}

function makeProject() {
  const site = makeSite()
  fs.cpSync(join(CHECKOUT, 'e2e/apps/projects/laravel'), site.root, { recursive: true })
  for (const [name, content] of Object.entries(FILES)) site.write(name, content)
  for (const folder of ['bootstrap/cache', 'storage/framework/views', 'storage/logs']) site.makeFolder(folder)
  site.symlink(
    'node_modules',
    installOnce('laravel-vite', { vite: PACKAGES.vite, 'laravel-vite-plugin': '2.0.1' }),
  )
  return site
}

test("Laravel's queue worker and Vite wake with the site, and sleep with it", async () => {
  const site = makeProject()
  await run(['php', '-r', `(new PDO('sqlite:jobs.sqlite'))->exec('${JOBS_TABLE}');`], { cwd: site.root })
  const recipe = documentedConfigs().find(
    ({ place, yaml }) => place.startsWith('docs/recipes.md') && yaml.includes('artisan'),
  )
  site.write('rouse.yaml', `${recipe?.yaml}\nidleTimeout: 0`)
  // The plugin refuses to serve when CI is set.
  const rouse = await startRouse(site, { env: { CI: undefined, npm_config_update_notifier: 'false' } })
  expect(rouse.children()).toEqual([])

  const page = await rouse.get('/')
  expect(page.text).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  expect((await new Client(page.text).get('/resources/js/app.js')).text).toContain('from Vite')
  await until(() => site.has('greeted'), { describe: () => `the job, in:\n${rouse.log.text}` })

  site.write('rouse.yaml', `${recipe?.yaml}\nidleTimeout: 100ms`)
  await rouse.log.waitFor('Applied ')
  await rouse.get('/')
  await until(() => rouse.children().length === 0)
  expect(site.has('public/hot')).toBe(false)
})
