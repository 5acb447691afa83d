import fs from 'node:fs'
import { expect, test } from 'vitest'
import { makeSite, runRouse, startRouse } from '../../harness/index.js'
import { makeUser, SITES_FILE, type User } from './user.js'

const PROJECTS = { 'code/shop/index.html': '', 'code/blog/index.html': '', 'notes [old]/index.html': '' }
const long = { tags: ['long'] }

async function names(user: User) {
  return JSON.parse(await user.sites('list', '--json'))
    .map(({ name }) => name)
    .sort()
}

test('`rouse sites` still serves a folder of that name', async () => {
  const site = makeSite({ 'sites/index.html': 'the folder', 'sites/rouse.yaml': 'port: 0' })
  expect((await (await startRouse(site, { args: ['sites'], port: null })).get('/')).text).toBe('the folder')
})

test.each([
  [['sites'], 'park [folder]'],
  [['sites', 'instal'], 'Did you mean install?'],
  [['sites', 'link', 'a', 'b'], 'b is one argument too many for rouse sites link.'],
  [['park'], 'Did you mean rouse sites park?'],
])('rouse %j is a mistake, and says so', async (args, advice) => {
  expect(await runRouse(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(advice) })
})

test('park, link and forget edit the list', long, async () => {
  const user = await makeUser(PROJECTS)
  expect(await user.sites('park', 'code')).toContain(`https://shop.localhost:${user.port}`)
  await user.sites('link', 'notes [old]', '--host', 'notes')
  expect(await names(user)).toEqual(['blog', 'notes', 'shop'])

  await user.rouse(['sites', 'forget'], 'code/blog')
  expect(await names(user)).toEqual(['notes', 'shop'])
  await user.sites('link', 'code/blog')
  user.home.remove('notes [old]')
  await user.sites('forget', 'notes [old]')
  await user.sites('forget', 'code')
  expect(await names(user)).toEqual(['blog'])
})

test('the name of a parked folder is not read as a glob or a variable', long, async () => {
  const odd = 'a (b) [c] $\u007bd}'
  const user = await makeUser({ [`${odd}/shop/index.html`]: '' })
  await user.sites('park', odd)
  expect(await names(user)).toEqual(['shop'])
  await user.sites('forget', odd)
  expect(await names(user)).toEqual([])
})

test('edits keep comments, variables and a symlink, and add nothing twice', long, async () => {
  const text = `# Mine
env: { A: $\u007bHOME} } # for all
sites:
  # Work
  - ~/code/* # parked
  - { port: 3000, host: api } # by hand
`
  const user = await makeUser({ ...PROJECTS, 'dotfiles/sites.yaml': text })
  user.home.remove(SITES_FILE)
  user.home.symlink(SITES_FILE, user.home.path('dotfiles/sites.yaml'))
  await user.sites('park', 'code')
  expect(user.home.read(SITES_FILE)).toBe(text)
  await user.sites('link', 'code/shop')
  expect(user.home.read(SITES_FILE)).toBe(`${text}  - ${user.home.path('code/shop')}\n`)
  await user.sites('forget', 'code')
  expect(user.home.read(SITES_FILE)).toContain('  # Work\n  # parked\n  - { port: 3000')
  expect(fs.lstatSync(user.home.path(SITES_FILE)).isSymbolicLink()).toBe(true)
})

test('a link whose name is taken says how to choose another', long, async () => {
  const user = await makeUser({ ...PROJECTS, [SITES_FILE]: 'sites: ~/code/*', 'old/shop/index.html': '' })
  expect(await user.rouse(['sites', 'link'], 'old/shop')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--host'),
  })
  await user.sites('link', 'old/shop', '--host', 'old-shop')
  expect(await names(user)).toEqual(['blog', 'old-shop', 'shop'])
})

test('a mistake changes nothing', long, async () => {
  const user = await makeUser(PROJECTS)
  const before = user.home.read(SITES_FILE)
  const complaint = async (...args: string[]) => {
    const { code, stderr } = await user.rouse(['sites', ...args])
    expect(code).toBe(2)
    return stderr
  }
  expect(await complaint('link', 'missing')).toContain('There is no folder missing.')
  expect(await complaint('link', 'code/shop', '--host', 'a b')).toContain('Nothing was changed')
  expect(await complaint('forget', 'code')).toContain('is neither linked nor parked')
  expect(user.home.read(SITES_FILE)).toBe(before)

  user.home.write(SITES_FILE, 'tls: true\nsties: []\n')
  expect(await complaint('park', 'code')).toContain('sites.yaml:2')
  expect(fs.readdirSync(user.home.path('.config/rouse'))).toEqual(['sites.yaml'])
})
