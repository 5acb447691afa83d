// One folder of projects as their scaffolds write them, with no config.
import { execFileSync } from 'node:child_process'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { makeSite, type Rouse, runRouse, startRouse, until } from '../harness/index.js'
import { newPage } from './browser/chromium.js'
import { installScaffolds, PACKAGES } from './support/scaffolds.js'

const PYTHON = '/usr/bin/python3'
const SLOWLY = { timeout: 60_000 }
let rouse: Rouse

const ask = (name: string, path = '/') => rouse.get(path, { host: `${name}.localhost` })

function edit(file: string, from: string, to: string) {
  expect(rouse.site.read(file)).toContain(from)
  rouse.site.write(file, rouse.site.read(file).replace(from, to))
}

/** A reloader takes a moment to notice a save. No request may fail meanwhile. */
function untilSeen(name: string, path: string, text: string) {
  return until(async () => {
    const page = await ask(name, path)
    expect(page.status, page.text).toBeLessThan(500)
    return page.text.includes(text)
  }, SLOWLY)
}

beforeAll(async () => {
  const modules = installScaffolds()
  const { next, react } = PACKAGES
  const site = makeSite({
    'rack/config.ru': `run ->(env) { [200, { 'content-type' => 'text/plain' }, ["Rack at #{env['PATH_INFO']}"]] }\n`,
    'heroku/Procfile': 'release: false\nweb: flask --app app run --port $PORT\n',
    'heroku/app.py': `from flask import Flask\napp = Flask(__name__)\n\n@app.route("/")\ndef hello():\n    return "Hello, World!"\n`,
    'next/app/account/route.js': `export const GET = (request) => Response.redirect(new URL('/login', request.url))\n`,
    'next/package.json': JSON.stringify({
      scripts: { dev: 'next dev', build: 'next build', start: 'next start' },
      dependencies: { next, react, 'react-dom': react },
    }),
  })
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, args, { cwd: site.root, stdio: 'pipe' })
  // create-next-app always asks the registry for a newer self, so its template is copied.
  cpSync(join(modules, 'create-next-app/dist/templates/app-empty/js'), site.path('next'), { recursive: true })
  run(join(modules, '.bin/create-vite'), 'MyShop', '--template', 'vanilla', '--no-interactive')
  run(join(modules, '.bin/express'), '--view=ejs', 'express')
  run(PYTHON, '-m', 'django', 'startproject', 'mysite')
  for (const project of ['mysite', 'heroku'])
    run(PYTHON, '-m', 'venv', '--without-pip', '--system-site-packages', `${project}/.venv`)
  site.symlink('node_modules', modules)
  rouse = await startRouse(site, {
    env: {
      NEXT_TELEMETRY_DISABLED: '1',
      NODE_OPTIONS: `--require ${JSON.stringify(join(import.meta.dirname, 'support/no-fetch.cjs'))}`,
    },
  })
})

test('Vite: a browser is sent to its host, and takes an edit with no reload', async () => {
  const page = await newPage()
  // Vite forgets an update that no page is connected to hear.
  const connected = page.waitForEvent('console', {
    predicate: (message) => message.text() === '[vite] connected.',
    ...SLOWLY,
  })
  await Promise.all([connected, page.goto(`http://localhost:${rouse.port}/MyShop/`)])
  expect(page.url()).toBe(`http://myshop.localhost:${rouse.port}/`)
  await page.getByText('count is 0').click()
  edit('MyShop/src/style.css', 'h1 {', 'h1 { color: rgb(1, 2, 3);')
  await page.waitForFunction(() => getComputedStyle(document.querySelector('h1')).color === 'rgb(1, 2, 3)')
  expect(await page.textContent('#counter')).toBe('count is 1')
  edit('MyShop/src/main.js', 'Hello Vite!', 'Hello again!')
  await page.getByText('Hello again!').waitFor()
  expect(rouse.log.text.match(/start +MyShop/g)).toHaveLength(1)
})

test('the dashboard lists an app, and links to its host', async () => {
  const page = await newPage()
  await page.goto(`http://localhost:${rouse.port}/_rouse/`)
  await page.getByRole('link', { name: 'myshop.localhost' }).click()
  await page.getByText('count is 0').waitFor()
})

test('Next.js', async () => {
  expect((await ask('next')).text).toContain('Hello World!')
  expect((await ask('next', '/account')).headers.location).toBe('http://next.localhost/login')
  edit('next/app/page.js', 'Hello World!', 'Hello again!')
  await untilSeen('next', '/', 'Hello again!')
  expect((await runRouse(['stop', 'next'], { cwd: rouse.site.root })).code).toBe(0)
  expect(rouse.children().filter(({ command }) => /next[ -](?:dev|server)/.test(command))).toEqual([])
})

test('Express', async () => {
  expect((await ask('express')).text).toContain('Welcome to Express')
  expect((await ask('express', '/stylesheets/style.css')).headers['x-powered-by']).toBe('Express')
  expect((await ask('express', '/bin/www')).status).toBe(404)
  edit('express/routes/index.js', "'Express'", "'the edit'")
  expect((await ask('express')).text).toContain('Welcome to the edit')
})

test('Django, through an edit, a slip and its fix', async () => {
  const urls = 'mysite/mysite/urls.py'
  expect((await ask('mysite')).text).toContain('The install worked successfully')
  expect((await ask('mysite', '/static/admin/css/base.css')).status).toBe(200)
  const routes = `from django.http import HttpResponse\nurlpatterns = [path('manage/users/', lambda request: HttpResponse('the users')),`
  const source = rouse.site.read(urls).replace('urlpatterns = [', routes)
  // Django's reloader misses a save that comes before its first look at the file, so a stale answer gets another.
  const saveUntilSeen = (content: string, text: string) => {
    rouse.site.write(urls, content)
    return until(async () => {
      const page = await ask('mysite', '/manage/users/')
      if (page.text.includes(text)) return true
      expect(page.status, page.text).toBeLessThan(500)
      rouse.site.write(urls, content)
    }, SLOWLY)
  }
  await saveUntilSeen(source, 'the users')
  await saveUntilSeen(source.replace('HttpResponse', 'HttpResponz'), "cannot import name 'HttpResponz'")
  rouse.site.write(urls, source.replace('the users', 'mended'))
  await untilSeen('mysite', '/manage/users/', 'mended')
})

test('Rack', async () => {
  expect((await ask('rack', '/a')).text).toBe('Rack at /a')
  edit('rack/config.ru', 'Rack at', 'Edited at')
  expect((await rouse.get('/rack/b')).text).toBe('Edited at /b')
})

test('a Procfile', async () => {
  expect((await ask('heroku')).text).toBe('Hello, World!')
  edit('heroku/app.py', 'World', 'again')
  expect((await ask('heroku')).text).toBe('Hello, again!')
})
