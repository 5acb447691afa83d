import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import { describe, expect, test } from 'vitest'
import {
  cleanUp,
  makeSite,
  nodeScript,
  runRouse,
  type Site,
  serve,
  startRouse,
  textScript,
} from '../harness/index.js'
import { cliWithPreload } from '../lifecycle/fixtures.js'
import { askReporters, REPORTERS } from './identity.js'

const IS_ROOT = process.getuid?.() === 0
// Neither needs an account.
const ALICE = 54_321
const BOB = 54_322

const idOfNobody = (flag: string) => Number(execFileSync('id', [flag, 'nobody']))

function give(site: Site, uid: number, ...names: string[]) {
  for (const name of names) fs.lchownSync(site.path(name), uid, uid)
}

function link(site: Site, uid: number, name: string, target: string) {
  site.symlink(name, target)
  give(site, uid, name)
}

/** Other users must be able to reach the interpreter, which root's own PATH may not allow. */
function reachablePath() {
  const folder = makeSite()
  fs.copyFileSync(process.execPath, folder.path('node'), fs.constants.COPYFILE_FICLONE)
  return `${folder.root}:${process.env.PATH}`
}

describe.runIf(IS_ROOT)('run as root (needs root)', () => {
  const env = { PATH: IS_ROOT ? reachablePath() : '', DEPLOY_TOKEN: 'private', WANTED: 'yes' }

  test("every kind of program runs as its file's owner, with no other group and no secrets", async () => {
    const site = makeSite()
    const nobody = idOfNobody('-u')
    for (const uid of [nobody, ALICE]) {
      for (const [name, file] of Object.entries(REPORTERS)) {
        site.write(`${uid}/${name}`, file)
        give(site, uid, `${uid}/${name}`)
      }
    }
    site.configure({ inheritEnv: ['WANTED'] })
    const groups = process.getgroups?.() ?? []
    process.setgroups?.([0, BOB])
    const rouse = await startRouse(site, { env }).finally(() => process.setgroups?.(groups))

    for (const uid of [nobody, ALICE]) {
      for (const seen of await askReporters(rouse, `/${uid}`)) {
        expect(seen).toMatchObject({ uid, groups: [seen.gid], env: { WANTED: 'yes' } })
        expect(seen.gid).toBe(uid === nobody ? idOfNobody('-g') : 65_534)
        expect(seen.env.USER).toBe(uid === nobody ? 'nobody' : String(ALICE))
        expect(seen.env.HOME).not.toBe(process.env.HOME)
        expect(seen.env.DEPLOY_TOKEN).toBeUndefined()
      }
    }
    expect(rouse.log.text).not.toContain('runs as root')
  })

  test("root's own programs run as root, with one warning", async () => {
    const rouse = await serve({ ...REPORTERS, 'last.txt': '' })
    expect((await askReporters(rouse)).map(({ uid }) => uid)).toEqual([0, 0, 0])
    await rouse.get('/last.txt')
    await rouse.log.waitFor('/last.txt')
    expect(rouse.log.text.match(/runs as root/g)).toHaveLength(1)
  })

  test('a change of owner takes effect at the next request', async () => {
    const rouse = await serve(REPORTERS, { env })
    await askReporters(rouse)
    give(rouse.site, ALICE, ...Object.keys(REPORTERS))
    expect((await askReporters(rouse)).map(({ uid }) => uid)).toEqual([ALICE, ALICE, ALICE])
  })

  test("the config may name a script's user, and the script itself may not", async () => {
    const files = { 'who.js': REPORTERS['who.js'], 'greedy.js': textScript('', { settings: 'user=root' }) }
    const rouse = await serve(files, { env, config: { scripts: { 'who.js': { user: 'nobody' } } } })
    give(rouse.site, ALICE, 'greedy.js')
    expect((await rouse.get('/who')).json().uid).toBe(idOfNobody('-u'))
    expect((await rouse.get('/greedy')).status).toBe(502)
  })

  test.each([
    ['another user owns', (site: Site) => give(site, ALICE, 'rouse.yaml')],
    ['anyone can write', (site: Site) => site.chmod('rouse.yaml', 0o646)],
    [
      'another group can write',
      (site: Site) => {
        fs.chownSync(site.path('rouse.yaml'), 0, ALICE)
        site.chmod('rouse.yaml', 0o664)
      },
    ],
  ])('a config file that %s is refused', async (_, loosen) => {
    const site = makeSite({ 'rouse.yaml': 'browse: true' })
    loosen(site)
    const { code, stderr } = await runRouse(['--port', '0'], { cwd: site.root })
    expect([code, stderr]).toEqual([2, expect.stringContaining('chown root rouse.yaml')])
  })

  test("a symlink is followed only if it is root's or its target's owner's", async () => {
    const outside = makeSite({ 'root.txt': 'root', 'alice.txt': 'alice', 'bob/a.txt': 'bob' })
    give(outside, ALICE, 'alice.txt')
    give(outside, BOB, 'bob', 'bob/a.txt')
    link(outside, ALICE, 'onward', 'root.txt')
    link(outside, ALICE, 'to-bob', 'bob')
    const rouse = await serve({}, { args: ['--browse'] })
    const cases = [
      [0, 'alice.txt', 200],
      [ALICE, 'alice.txt', 200],
      [BOB, 'bob', 200],
      [ALICE, 'root.txt', 404],
      [ALICE, 'bob/a.txt', 404],
      [ALICE, 'bob', 404],
      [0, 'onward', 404],
      [0, 'to-bob/a.txt', 404],
      [0, 'to-bob/../root.txt', 404],
    ] as const
    for (const [i, [owner, target, status]] of cases.entries()) {
      link(rouse.site, owner, `link-${i}`, `${outside.root}/${target}`)
      const path = `/link-${i}${target === 'bob' ? '/a.txt' : ''}`
      expect((await rouse.get(path)).status, `${owner} to ${target}`).toBe(status)
    }
    expect([...new Set((await rouse.get('/')).text.match(/link-\d/g))].sort()).toEqual([
      'link-0',
      'link-1',
      'link-2',
    ])
  })

  test('nor is one followed as an index, an error page, a compressed copy, a .env or a program', async () => {
    const outside = makeSite({
      secret: 'DEPLOY_TOKEN=private',
      tool: textScript('private'),
      'tool.php': 'private',
    })
    const rouse = await serve({ 'a.txt': 'a', 'who.js': REPORTERS['who.js'] }, { env })
    give(rouse.site, ALICE, 'who.js')
    fs.utimesSync(rouse.site.path('a.txt'), 1e9, 1e9)
    for (const name of ['index.html', '404.html', 'page.html', 'a.txt.gz', '.env']) {
      link(rouse.site, ALICE, name, outside.path('secret'))
    }
    for (const name of ['tool', 'tool.php']) link(rouse.site, ALICE, name, outside.path(name))
    for (const path of ['/', '/missing', '/page', '/a.txt', '/who', '/tool', '/tool.php']) {
      const { status, text } = await rouse.get(path, { 'accept-encoding': 'gzip' })
      expect(status, path).toBe(path === '/a.txt' || path === '/who' ? 200 : 404)
      expect(text, path).not.toContain('private')
    }
  })

  test("nor one that a script puts in its socket's place", async () => {
    const folder = makeSite()
    folder.chmod('.', 0o700)
    const rootsOwn = http.createServer((_, res) => res.end('private')).listen(folder.path('admin.sock'))
    cleanUp(() => rootsOwn.close())
    await once(rootsOwn, 'listening')
    const swap = `fs.rmSync(process.argv[2])
      fs.symlinkSync('${folder.path('admin.sock')}', process.argv[2])
      res.setHeader('connection', 'close').end('swapped')`
    const rouse = await serve({ 'app.js': nodeScript(swap, { settings: 'socket=unix' }) }, { env })
    give(rouse.site, ALICE, 'app.js')
    expect((await rouse.get('/app')).text).toBe('swapped')
    expect((await rouse.get('/app')).text).not.toBe('private')
  })

  test("one user cannot enter the folder of another's sockets", async () => {
    const temporary = makeSite()
    const rouse = await serve({ 'a.php': '' }, { env: { TMPDIR: temporary.root } })
    give(rouse.site, ALICE, 'a.php')
    await rouse.get('/a.php')
    const socket = fs
      .readdirSync(temporary.root, { recursive: true })
      .find((name) => /\.sock$/.test(String(name)))
    const { mode, uid } = fs.statSync(temporary.path(`${socket}/..`))
    expect([mode & 0o777, uid]).toEqual([0o700, ALICE])
  })
})

test('not as root, any symlink is followed', async () => {
  const outside = makeSite({ 'a.txt': 'outside' })
  // Only root can give a link away, so under root Rouse is told that it is someone else.
  const rouse = await serve({}, IS_ROOT ? { cli: cliWithPreload(`process.geteuid = () => ${BOB}`) } : {})
  rouse.site.symlink('a.txt', outside.path('a.txt'))
  if (IS_ROOT) give(rouse.site, ALICE, 'a.txt')
  expect((await rouse.get('/a.txt')).text).toBe('outside')
})
