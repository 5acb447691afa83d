import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, relative } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { Snapshot } from '../../../disk/snapshot.js'
import { toolOf } from '../tools.js'
import { serversOf } from './servers.js'

const root = mkdtempSync(join(tmpdir(), 'rouse-scripts-'))
afterAll(() => rmSync(root, { recursive: true }))

const dependencies = { express: '5' }
const scripts = {
  v: 'vite',
  twice: 'npm run v',
  'dev:api': 'node api.js',
  'dev:web': 'vite',
  build: 'vite build',
  loop: 'run-p loop loop loop',
  serve: 'rouse --live',
}
for (const [folder, fields] of Object.entries({
  '.': { scripts, dependencies, workspaces: ['apps/*'] },
  'apps/api': { name: '@m/api', scripts: { dev: 'tsx watch main.ts' }, dependencies },
  'apps/docs': { name: '@m/docs', scripts: { dev: 'astro dev' } },
  'apps/ui': { name: '@m/ui', scripts: { dev: 'tsc --watch' } },
  'apps/web': { name: '@m/web', scripts: { dev: 'next dev' } },
})) {
  mkdirSync(join(root, folder), { recursive: true })
  writeFileSync(join(root, folder, 'package.json'), JSON.stringify(fields))
}

const read = (line: string) => serversOf(new Snapshot(), root, line)
const describe = (line: string) =>
  read(line)?.all.map(({ folder, words }) => join(relative(root, folder), words.join(' ')))

test.each([
  ['npm run v', 1],
  ['npm --silent run twice', 2],
  ['npm run v --', 0],
  ['yarn v', 0],
  ['pnpm run v', 0],
  ['bun run v', 0],
  ['yarn vite', 0],
  ['pnpm exec vite', 0],
  ['npm run build && A="b && c" \'vi\'t\\e > "a log" 2>&1', 0],
  ['echo a#b\nvite', 0],
  ['vite # the front end', undefined],
  ['vite;', undefined],
  ['vite | tee log', undefined],
  ['vite || exit 1', undefined],
  ['(vite)', undefined],
  ['sh -c "npm run v"', undefined],
  ['run-s build v', undefined],
  ['node --run v', undefined],
])('%j starts Vite, and flags reach it after %s more --', (line, dashes) => {
  expect(read(line)).toMatchObject({ all: [{ words: ['vite'], dashes }], hasOwnPorts: false })
})

test.each([
  'node api.js & vite',
  'node api.js & vite & wait',
  'concurrently -k -n api,web -c "red,blue" "node api.js" vite',
  'concurrently "npm run dev:api" "wait-on tcp:3000 && yarn dev:web"',
  'concurrently npm:dev:*',
  'run-p dev:*',
  'npm-run-all build --parallel dev:api dev:web',
  'pnpm run "/^dev:/"',
])('%s starts two servers, and the dev server comes first', (line) => {
  expect(describe(line)).toEqual(['vite', 'node api.js'])
  expect(read(line)).toMatchObject({ hasSeveralCommands: true, hasOwnPorts: true })
})

const [API, DOCS, WEB] = ['apps/api/tsx watch main.ts', 'apps/docs/astro dev', 'apps/web/next dev']

test.each([
  ['turbo run dev', [WEB, DOCS, API]],
  ['turbo dev --filter=!web', [DOCS, API]],
  ['turbo run @m/api#dev', [API]],
  ['lerna run dev --scope @m/docs', [DOCS]],
  ['pnpm -r --parallel dev', [WEB, DOCS, API]],
  ['pnpm --filter "./apps/d*" dev', [DOCS]],
  ['pnpm -F web... run dev', [WEB]],
  ['npm run dev -w apps/api', [API]],
  ['npm run dev --prefix apps/api', [API]],
  ['yarn workspace @m/web dev', [WEB]],
  ['yarn workspaces foreach -Api run dev', [WEB, DOCS, API]],
  ['cd apps/api && npm run dev & cd apps/web && npm run dev', [WEB, API]],
  ['(cd apps/api && npm run dev) & vite', ['vite', API]],
  ['bun api.ts', ['bun api.ts']],
])('%s starts %j', (line, servers) => {
  expect(describe(line)).toEqual(servers)
})

test.each([
  'npm run missing',
  'npm run v build',
  'npm run loop',
  'npm install vite',
  'echo "a && vite"',
  'true # ; vite',
  'concurrently "tsc -w" vitest',
  'concurrently vite npm:serve',
  'turbo run dev --filter ui',
  'cd .. && vite',
  '((( "',
])('%s starts no server that Rouse would run', (line) => {
  expect(read(line)).toBeUndefined()
})

test('one server beside a compiler still gets PORT, unless Turborepo would remove it', () => {
  expect(read('concurrently "tsc -w" "nodemon api.js"')?.hasOwnPorts).toBe(false)
  expect(read('turbo run dev --filter api')?.hasOwnPorts).toBe(true)
})

test('Rails reloads itself when ruby runs it, except in production', () => {
  expect(toolOf('ruby bin/rails server -p 1'.split(' '))?.reloads).toBe(true)
  expect(toolOf('ruby bin/rails server -e production'.split(' '))).toBeUndefined()
})
