import fs from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CHECKOUT, executable, occupyPort, runRouse, shellScript, until } from '../../harness/index.js'
import { IS_ROOT } from '../../process/owners.js'
import { DATA_FOLDER, install, makeUser, SITES_FILE, UID } from './user.js'

const long = { tags: ['long'] }
const handler = (body: string) => executable(`#!/usr/bin/env node\nexport default async () => ${body}\n`)

test('with no service manager, it runs in the background until it is uninstalled', long, async () => {
  const user = await makeUser({
    'code/shop/index.html': 'the shop',
    'bin/browser': shellScript('echo "$1" > "$HOME/opened"'),
  })
  expect(await install(user)).toContain('runs in the background on high ports')
  await user.sites('park', 'code')
  await until(async () => (await user.http('shop.localhost')).text === 'the shop')
  expect((await user.https('shop.localhost')).text).toBe('the shop')

  await user.sites('stop')
  await expect(user.http('shop.localhost')).rejects.toThrow('ECONNREFUSED')
  expect(await user.sites('list')).toContain('Rouse is stopped')
  await user.rouse(['sites', 'open'], 'code/shop', { BROWSER: 'browser' })
  await until(() => user.home.has('opened') && user.home.read('opened'))
  expect(user.home.read('opened')).toBe(`https://shop.localhost:${user.port}\n`)
  expect((await user.http('shop.localhost')).text).toBe('the shop')

  expect(await user.sites('uninstall')).toContain(`- ${user.home.path('code/*')}`)
  await expect(user.http('shop.localhost')).rejects.toThrow('ECONNREFUSED')
  expect(user.home.has('.config/rouse')).toBe(false)
  expect(fs.readdirSync(user.home.path(DATA_FOLDER))).toEqual(['authority'])
  expect(user.home.read('ran')).toBe('')
})

test("projects get the shell's tools, and reach each other over HTTPS", long, async () => {
  const user = await makeUser({
    '.profile': 'echo Welcome; export PATH="$HOME/tools:$HOME/bin:$PATH" FROM_PROFILE=yes',
    'tools/greet': shellScript('printf "hello from a tool"'),
    'code/api/index.html': 'the api',
    'code/shop/tool.cgi': shellScript('printf "Content-Type: text/plain\\n\\n"; greet'),
    'code/shop/env.mjs': handler('Response.json(process.env)'),
    'code/shop/call.mjs': handler(
      `new Response(await (await fetch(process.env.ROUSE_URL.replace('shop', 'api'))).text())`,
    ),
  })
  await user.sites('park', 'code')
  await install(user)
  await user.rouse(['sites', 'install'], '.', { ONE_PROJECTS_SECRET: 'x' })

  expect((await user.https('shop.localhost', '/tool.cgi')).text).toBe('hello from a tool')
  expect((await user.https('shop.localhost', '/call')).text).toBe('the api')
  const env = (await user.https('shop.localhost', '/env')).json()
  expect(env.FROM_PROFILE).toBe('yes')
  expect(env).not.toHaveProperty('ONE_PROJECTS_SECRET')
  const bundle = fs.readFileSync(env.SSL_CERT_FILE, 'utf8')
  expect(bundle).toContain(user.home.read(`${DATA_FOLDER}/authority/cert.pem`))
  expect(bundle.split('BEGIN CERTIFICATE').length).toBeGreaterThan(10)
})

test('the three projects of docs/always-on.md answer at their names', long, async () => {
  const user = await makeUser()
  await install(user)
  const page = fs.readFileSync(join(CHECKOUT, 'docs/always-on.md'), 'utf8')
  const blocks = [...page.matchAll(/```sh title=.*\n([^`]*)/g)].map(([, commands]) => commands)
  expect(await user.shell(blocks.join(''))).toMatchObject({ code: 0, stderr: '' })
  for (const name of ['shop', 'blog', 'notes'])
    await until(async () => (await user.https(`${name}.localhost`)).status === 200)
  expect((await user.rouse(['ps'], 'code/shop')).stdout).toContain('index.js')
})

test('a profile that fails is logged, and the sites are served all the same', long, async () => {
  const user = await makeUser({ '.profile': 'exit 1', 'shop/index.html': 'the shop' })
  await user.sites('link', 'shop')
  await install(user)
  expect((await user.http('shop.localhost')).text).toBe('the shop')
  expect(user.home.read(`${DATA_FOLDER}/always-on/server.log`)).toContain('/bin/sh -l -i -c env')
})

test('a port that is in use is named, with its setting', async () => {
  const user = await makeUser()
  const taken = await occupyPort()
  user.home.write(SITES_FILE, `port: ${user.port}\nhttpPort: ${taken}\ntls: true\n`)
  const { code, stderr } = await user.rouse(['sites', 'install'])
  expect(code).toBe(1)
  expect(stderr).toContain(`Port ${taken} is in use. Stop the server that has it, or set httpPort`)
})

test.runIf(IS_ROOT)('root is refused', async () => {
  const { home } = await makeUser()
  const env = {
    HOME: home.root,
    PATH: home.path('bin'),
    XDG_CONFIG_HOME: undefined,
    XDG_DATA_HOME: undefined,
  }
  const { code, stderr } = await runRouse(['sites', 'install'], { env })
  expect([code, stderr]).toEqual([1, expect.stringContaining('never runs as root')])
})

/** Loads an agent as launchd does: it runs the property list's program, with its variables. */
const LAUNCHCTL = executable(`#!/usr/bin/env python3
import os, plistlib, subprocess, sys
action, target = sys.argv[1:3]
loaded = os.path.expanduser('~/loaded')
if action == 'print': sys.exit(target.count('/') == 2 and not os.path.exists(loaded))
print('launchctl', *sys.argv[1:], file=open(os.path.expanduser('~/ran'), 'a'))
if action == 'bootout': os.remove(loaded)
if action == 'bootstrap':
    agent = plistlib.load(open(sys.argv[3], 'rb'))
    log = open(agent['StandardErrorPath'], 'a')
    subprocess.Popen(agent['ProgramArguments'], env=agent['EnvironmentVariables'], stdout=log, stderr=log)
    open(loaded, 'w')
`)

test('with launchd it is an agent, and needs no privileges', long, async () => {
  const agent = 'Library/LaunchAgents/rouse.sites.plist'
  const user = await makeUser({ 'bin/launchctl': LAUNCHCTL, 'shop/index.html': 'the shop' })
  await user.sites('link', 'shop')
  expect(await install(user)).toContain('whenever you log in')
  expect((await user.https('shop.localhost')).text).toBe('the shop')
  await user.sites('uninstall')
  expect(user.home.read('ran').trim().split('\n')).toEqual([
    `launchctl bootstrap gui/${UID} ${user.home.path(agent)}`,
    `launchctl bootout gui/${UID}/rouse.sites`,
  ])
  expect(user.home.has(agent)).toBe(false)
})
