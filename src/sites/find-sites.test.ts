import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, relative } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { loadConfig } from '../config/load.js'
import { findSites } from './find-sites.js'

function makeFolders(...names) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'sites-')))
  onTestFinished(() => rmSync(root, { recursive: true }))
  for (const name of names) mkdirSync(join(root, name), { recursive: true })
  return root
}

/** Each site's hosts or its problem, by its folder or port. */
async function sitesIn(root, options) {
  const { sites } = findSites(await loadConfig({ root, sites: true, ...options }))
  const rows = sites.map(({ folder, port, hosts, problem }) => [
    port ?? relative(root, folder),
    problem?.replaceAll(`${root}/`, '') ?? hosts.join(' '),
  ])
  return Object.fromEntries(rows)
}

function git(cwd, ...args) {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com']
  execFileSync('git', [...identity, ...args], { cwd, env: { PATH: process.env.PATH }, stdio: 'ignore' })
}

test('names each folder in the root', async () => {
  const root = makeFolders('shop', 'My Shop (2)', 'café', 'example.com', 'app-1.2', '.git', 'node_modules')
  writeFileSync(join(root, 'notes.txt'), '')
  expect(await sitesIn(root)).toEqual({
    shop: 'shop.localhost',
    'My Shop (2)': 'my-shop-2.localhost',
    café: 'xn--caf-dma.localhost',
    'example.com': 'example.com.localhost example.com',
    'app-1.2': 'app-1.2.localhost',
  })
  expect(await sitesIn(root, { siteSuffix: 'TEST', production: true })).toMatchObject({
    shop: 'shop.test',
    'example.com': 'example.com example.com.test',
  })
})

test('lists folders, globs, exceptions and ports', async () => {
  const root = makeFolders('code/a', 'code/b', 'code/old', '[x]/c', 'work/d/web', 'work/e')
  const sites = [
    'code/*',
    '!code/old',
    '[x]/*',
    'work/*/web',
    'gone',
    { folder: 'code/b', host: ['bee', 'Example.org'] },
    { port: 3000, host: 'api' },
  ]
  expect(await sitesIn(root, { sites })).toEqual({
    'code/a': 'a.localhost',
    'code/b': 'bee.localhost example.org',
    '[x]/c': 'c.localhost',
    'work/d/web': 'web.localhost',
    gone: 'There is no folder gone. Create it, or remove it from `sites`.',
    3000: 'api.localhost',
  })
})

test('makes one site of a folder and a link to it', async () => {
  const root = makeFolders('shop')
  symlinkSync('shop', join(root, 'store'))
  expect(await sitesIn(root)).toEqual({ shop: 'shop.localhost store.localhost' })
})

test('refuses only the sites that share a host', async () => {
  const found = await sitesIn(makeFolders('a/shop', 'b/shop', 'b/blog'), { sites: '*/*' })
  expect(found['a/shop']).toContain('Two sites have the host shop.localhost: a/shop and b/shop.')
  expect(found['b/shop']).toBe(found['a/shop'])
  expect(found['b/blog']).toBe('blog.localhost')
})

test('gives each git worktree a name, in development', async () => {
  const root = makeFolders('code/shop', 'private')
  const shop = join(root, 'code/shop')
  git(shop, 'init')
  git(shop, 'commit', '--allow-empty', '-m', 'First')
  for (const path of ['.trees/fix', '../listed', '../../trial/shop', '../../shop-next'])
    git(shop, 'worktree', 'add', '--detach', path)
  mkdirSync(join(shop, '.git/worktrees/forged'))
  writeFileSync(join(shop, '.git/worktrees/forged/gitdir'), join(root, 'private/.git'))

  const expected = {
    'code/shop': 'shop.localhost',
    'code/listed': 'listed.localhost',
    'code/shop/.trees/fix': 'shop-fix.localhost',
    'trial/shop': 'shop-trial.localhost',
    'shop-next': 'shop-next.localhost',
  }
  expect(await sitesIn(root, { sites: 'code/*' })).toEqual(expected)
  expect(await sitesIn(root, { sites: ['code/*', 'trial/shop'] })).toEqual(expected)
  const inProduction = await sitesIn(root, { sites: 'code/*', production: true })
  expect(Object.keys(inProduction)).toEqual(['code/listed', 'code/shop'])
})

test.each([
  [{ sites: ['code/**'] }, 'sites[0] cannot hold **'],
  [{ sites: [{ port: 3000 }] }, 'sites[0] has a port, so it needs a host too.'],
  [{ sites: [{ host: 'a' }] }, 'sites[0] must have either a folder or a port.'],
  [{ sites: [{ folder: 'a', host: 'a:80' }] }, 'sites[0].host must be a name such as shop'],
  [{ sites: [{ foldr: 'a' }] }, 'sites[0].foldr is not a setting. Did you mean folder?'],
  [{ sites: [3000] }, 'sites[0] must be a folder, a glob, or a mapping'],
  [{ siteSuffix: '*.test' }, 'siteSuffix must be the end of a host name'],
  [{ rules: [{ respond: 403 }] }, 'rules would not apply to the sites.'],
])('refuses %j', async (options, message) => {
  await expect(sitesIn(makeFolders(), options)).rejects.toThrow(message)
})
