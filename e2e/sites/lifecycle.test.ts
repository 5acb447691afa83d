import { existsSync, readdirSync, renameSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { expect, test } from 'vitest'
import {
  descendants,
  echoScript,
  isAlive,
  makeSite,
  nodeScript,
  runRouse,
  serve,
  until,
} from '../harness/index.js'

const SHOP = { host: 'shop.localhost' }
const LONG = { tags: ['long'] }

function serveSites(files, config = {}) {
  return serve(files, { config: { sites: true, prewarm: false, ...config } })
}

test('a site sleeps only once nothing in it is alive, and wakes again', LONG, async () => {
  const rouse = await serveSites(
    { 'shop/a.js': echoScript({ settings: 'idleTimeout=0' }), 'blog/index.html': 'blog' },
    { idleTimeout: '200ms' },
  )
  const { pid } = (await rouse.get('/a', SHOP)).json()
  await rouse.get('/', { host: 'blog.localhost' })
  await rouse.log.waitFor(/stop +blog .*idle/)
  expect((await rouse.get('/a', SHOP)).json().pid).toBe(pid)

  await runRouse(['stop', 'a.js'], { cwd: rouse.site.path('shop') })
  await rouse.waitForNoChildren()
  expect((await rouse.get('/a', SHOP)).json().pid).not.toBe(pid)
})

test("ps, logs, restart and stop work in a site's folder, and looking does not wake it", LONG, async () => {
  const rouse = await serveSites({
    'shop.example/lib/a.js': echoScript({ setup: 'console.log("hello from a")' }),
    'blog/index.html': '',
  })
  const host = { host: 'shop.example' }
  const command = async (folder, ...args) => (await runRouse(args, { cwd: rouse.site.path(folder) })).stdout
  const inShop = (...args) => command('shop.example/lib', ...args)
  expect(await inShop('ps')).toContain('No process is running.')
  expect(rouse.children()).toEqual([])

  const { pid } = (await rouse.get('/lib/a', host)).json()
  expect(JSON.parse(await inShop('ps', '--json'))).toMatchObject([{ name: 'lib/a.js', pid }])
  expect(await inShop('logs', 'lib/a')).toContain('lib/a.js | hello from a')
  expect(await inShop('restart', 'lib/a')).toContain('Restarted lib/a.js.')
  expect((await rouse.get('/lib/a', host)).json().pid).not.toBe(pid)

  expect(JSON.parse(await command('.', 'ps', '--json'))).toMatchObject([
    { name: 'shop.example', kind: 'site' },
  ])
  expect(await command('.', 'stop', 'shop.example')).toContain('Stopped shop.example.')
  expect(await inShop('logs', 'lib/a')).toContain('lib/a.js | hello from a')
  expect(rouse.children()).toEqual([])
})

test('a killed site comes back, and a killed front server leaves no process', LONG, async () => {
  const rouse = await serveSites({ 'shop/a.js': echoScript() })
  const first = (await rouse.get('/a', SHOP)).json().pid
  process.kill(Number(await rouse.log.waitFor(/(?<=start +shop +pid )\d+(?=,)/)), 'SIGKILL')
  await rouse.log.waitFor(/crash +shop/)
  expect((await rouse.get('/a', SHOP)).status).toBe(200)

  const pids = [first, ...descendants(rouse.pid).map(({ pid }) => pid)]
  await rouse.stop('SIGKILL')
  await until(() => !pids.some(isAlive))
})

test('a saved config stops only the sites that it changes', LONG, async () => {
  const rouse = await serveSites(
    { 'shop/a.js': echoScript(), 'blog/index.html': 'blog' },
    { sites: ['shop'] },
  )
  const { pid } = (await rouse.get('/a', SHOP)).json()
  rouse.site.configure({ sites: ['shop', 'blog'], prewarm: false })
  await until(async () => (await rouse.get('/', { host: 'blog.localhost' })).text === 'blog')
  expect((await rouse.get('/a', SHOP)).json().pid).toBe(pid)

  rouse.site.configure({ sites: ['shop'], prewarm: false, env: { ADDED: 'yes' } })
  await rouse.log.waitFor(/stop +shop .*its settings changed/)
  expect((await rouse.get('/a', SHOP)).json().env.ADDED).toBe('yes')

  // Without `sites`, the root would be served as one site, with none of its sites' rules.
  rouse.site.configure({ prewarm: false })
  await rouse.log.waitFor(/The change to sites takes effect when Rouse is started again/)
  expect((await rouse.get('/blog/index.html')).status).toBe(404)
})

test('a site that is a symlink follows the link to another folder', LONG, async () => {
  const rouse = await serveSites({ '.one/index.html': 'one', '.two/index.html': 'two' })
  rouse.site.symlink('shop', '.one')
  expect((await rouse.get('/', SHOP)).text).toBe('one')
  rouse.site.symlink('.next', '.two')
  renameSync(rouse.site.path('.next'), rouse.site.path('shop'))
  expect((await rouse.get('/', SHOP)).text).toBe('two')
})

test('a shutdown lets a request to a site finish', LONG, async () => {
  const slow = nodeScript(`res.write('begun '); await fileAppears('go'); res.end('ended')`)
  const rouse = await serveSites({ 'shop/slow.js': slow })
  const { body, response } = await rouse.stream('/slow', { headers: SHOP })
  await body.waitFor(/begun/)
  const exit = rouse.stop()
  await until(() =>
    rouse.get('/').then(
      () => false,
      () => true,
    ),
  )
  rouse.site.write('shop/go')
  await until(() => response.complete)
  expect(body.text).toBe('begun ended')
  expect(await exit).toBe(0)
})

test('in production, a site cannot turn that off, and its errors stay private', LONG, async () => {
  const rouse = await serveSites(
    {
      'shop/rouse.yaml': 'production: false',
      'locked/rouse.yaml': 'tls: { clientCa: ca.pem }',
      'locked/ca.pem': '',
    },
    { production: true },
  )
  expect((await rouse.get('/_rouse/', SHOP)).status).toBe(404)
  expect((await rouse.get('/', { host: 'locked.localhost' })).text).toBe('502 Bad Gateway\n')
  await rouse.log.waitFor(/locked cannot start: A site cannot ask for client certificates/)

  // A second failure makes Rouse wait before it tries again, unless the config is saved.
  await rouse.get('/', { host: 'locked.localhost' })
  rouse.site.write('locked/rouse.yaml', 'rules: [{ respond: 204 }]')
  expect((await rouse.get('/', { host: 'locked.localhost' })).status).toBe(204)
})

test('a thousand sleeping sites have no process and no watcher', LONG, async () => {
  const files = Object.fromEntries(Array.from({ length: 1000 }, (_, i) => [`site${i}/index.html`, `${i}`]))
  const rouse = await serveSites(files)
  expect((await rouse.get('/', { host: 'site1000.localhost' })).status).toBe(404)
  expect(descendants(rouse.pid)).toEqual([])
  // Only Linux can list a process's watches. The one that is allowed is on the control socket's folder.
  const fdinfo = `/proc/${rouse.pid}/fdinfo`
  if (existsSync(fdinfo)) {
    // A connection may close while the list is read.
    const read = (fd) => readFile(`${fdinfo}/${fd}`, 'utf8').catch(() => '')
    const descriptors = await Promise.all(readdirSync(fdinfo).map(read))
    expect(descriptors.join('').match(/^inotify /gm)).toHaveLength(1)
  }
  expect((await rouse.get('/', { host: 'site999.localhost' })).text).toBe('999')
  expect(rouse.children()).toHaveLength(1)
})

test('check lists the sites that cannot be served, and routes points to a site', LONG, async () => {
  const { root } = makeSite({ 'rouse.yaml': 'sites: [shop, gone]', 'shop/index.html': '' })
  const { stdout } = await runRouse(['check', '--json'], { cwd: root })
  expect(JSON.parse(stdout)).toEqual([
    { subject: 'gone', cause: expect.stringContaining('There is no folder') },
  ])
  expect((await runRouse(['routes'], { cwd: root })).stderr).toContain("Run this in a site's folder.")
})
