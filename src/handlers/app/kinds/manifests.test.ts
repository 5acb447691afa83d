import { statSync } from 'node:fs'
import { expect, test } from 'vitest'
import { kindOf } from './table.js'

const read = (name: string, text: string) =>
  kindOf(name)?.read({ text, stats: statSync('.'), production: false })

const withDev = (dev: string, dependencies = {}) =>
  read('package.json', JSON.stringify({ scripts: { dev }, dependencies }))

test.each([
  ['vite', 'Vite'],
  ['vite --port 3000 --open', 'Vite'],
  ['tsc -b && cross-env A="b c" vite dev', 'Vite'],
  ['dotenv -e .env.dev -- next dev --turbopack 2>&1', 'Next.js'],
  ['npx --no astro dev', 'Astro'],
  ['./node_modules/.bin/nuxi dev', 'Nuxt'],
  ['esbuild app.js --bundle --servedir=www', 'esbuild'],
])('%s is a dev server', (script, name) => {
  expect(withDev(script)).toMatchObject({ isServer: true, tool: { name, role: 'dev-server' } })
})

test.each([
  'vite build --watch',
  'vite --mode dev build',
  'vitest',
  'next build',
  'tsc --watch',
  'vite & tsc --watch',
  'concurrently "vite" "node api.js"',
  'node --test --watch',
  'bun test',
])('%s is not plainly a server', (script) => {
  expect(withDev(script, { express: '5' })?.isServer).toBe(false)
})

test('a script that runs a file is a server only beside a framework', () => {
  expect(withDev('node ./bin/www')?.isServer).toBe(false)
  expect(withDev('node ./bin/www', { express: '5' })?.isServer).toBe(true)
  expect(withDev('tsx watch src/index.ts', { hono: '4' })).toMatchObject({
    isServer: true,
    tool: { reloads: true },
  })
})

test('a project that runs Rouse is not started by it', () => {
  expect(withDev('rouse --live')).toBeUndefined()
  expect(read('Procfile', 'web: npx rouse-server --production')).toBeUndefined()
  expect(withDev('node server.js', { express: '5', 'rouse-server': '1' })?.isServer).toBe(false)
})

test('a Procfile needs a web line', () => {
  expect(read('Procfile', '# web: no\nworker: x\nweb : gunicorn app:app \n')?.run).toBe('gunicorn app:app')
  expect(read('Procfile', 'worker: x\nweb:\nclock: y')).toBeUndefined()
})

test.each(['null', '[]', '{"scripts":{"dev":1},"dependencies":7}'])(
  'a package.json of %s is no project',
  (text) => {
    expect(read('package.json', text)).toBeUndefined()
  },
)
