import fs from 'node:fs'
import { expect, test } from 'vitest'
import { cleanUp, executable, isAlive, killUnlessGone, run, shellScript, until } from '../harness/index.js'
import { install, makeUser, UID } from '../sites/install/user.js'

const UNIT = `rouse-sites-${UID}`

/** Runs each command with no privileges, and with ~/units in place of the system's folder. */
const SUDO = shellScript(`echo sudo "$@" >> "$HOME/ran"
for word; do shift; set -- "$@" "$(echo "$word" | sed "s,^/etc/systemd/system,$HOME/units,")"; done
exec "$@"`)

/** Starts the installed units with systemd-socket-activate, which passes sockets as systemd does. */
const SYSTEMCTL = executable(`#!/usr/bin/env node
const fs = require('node:fs')
process.chdir(process.env.HOME)
const action = process.argv[2]
const values = (unit, key) => fs.readFileSync('units/${UNIT}' + unit, 'utf8').match(new RegExp('(?<=^' + key + '=).*', 'gm'))
const words = (text) => JSON.parse('[' + text.replaceAll('" "', '","').replaceAll('%%', '%') + ']')
if (action === 'is-system-running') console.log('degraded')
if (action === 'cat') process.exit(fs.existsSync('units/${UNIT}.service') ? 0 : 1)
if (action === 'is-active') process.exit(fs.existsSync('pid') ? 0 : 3)
if ((action === 'stop' || action === 'disable') && fs.existsSync('pid')) {
  process.kill(Number(fs.readFileSync('pid')))
  fs.rmSync('pid')
}
if (action === 'enable' || action === 'start') {
  const sockets = ['-http.socket', '-https.socket'].flatMap((unit) =>
    values(unit, 'ListenStream').map((address) => [address, values(unit, 'FileDescriptorName')[0]]))
  const child = require('node:child_process').spawn('systemd-socket-activate', [
    ...sockets.map(([address]) => '--listen=' + address),
    '--fdname=' + sockets.map(([, name]) => name).join(':'),
    ...values('.service', 'Environment').map((variable) => '--setenv=' + words(variable)),
    ...words(values('.service', 'ExecStart')[0]),
  ], { detached: true, stdio: 'ignore' })
  fs.writeFileSync('pid', String(child.pid))
  child.unref()
}
`)

async function makeSystemdUser(sudo = SUDO) {
  const user = await makeUser({
    'bin/sudo': sudo,
    'bin/systemctl': SYSTEMCTL,
    'shop/index.html': 'the shop',
    'shop/env.cgi': shellScript('printf "Content-Type: text/plain\\n\\n"; env'),
  })
  user.home.makeFolder('units')
  cleanUp(() => user.home.has('pid') && killUnlessGone(Number(user.home.read('pid'))))
  await user.sites('link', 'shop')
  return user
}

test('systemd passes in the ports, from install to uninstall', async () => {
  const user = await makeSystemdUser()
  const { home } = user
  const { code, screen } = await user.answer('install', 'y')
  expect(code, screen).toBe(0)
  const [probe, ...steps] = home.read('ran').trim().split('\n')
  expect(probe).toBe('sudo true')
  expect(steps).toHaveLength(3)
  for (const step of steps) expect(screen.split('Run these commands now?')[0]).toContain(step)

  const units = fs.readdirSync(home.path('units')).map((name) => home.path(`units/${name}`))
  expect(units).toHaveLength(3)
  expect(await run(['systemd-analyze', 'verify', '--man=no', ...units])).toMatchObject({
    code: 0,
    output: '',
  })
  expect(home.read(`units/${UNIT}.service`)).toContain(`\nUser=${UID}\n`)
  for (const address of units.flatMap(
    (unit) => fs.readFileSync(unit, 'utf8').match(/(?<=Stream=).*:/g) ?? [],
  ))
    expect(['127.0.0.1:', '[::1]:']).toContain(address)

  expect((await user.http('shop.localhost')).text).toBe('the shop')
  const { text: variables } = await user.https('shop.localhost', '/env.cgi')
  expect(variables).toContain('HTTPS=on')
  expect(variables).not.toContain('LISTEN_')

  const pid = Number(home.read('pid'))
  expect((await user.answer('stop', 'n')).code).toBe(1)
  expect(isAlive(pid)).toBe(true)
  expect((await user.answer('stop', 'y')).code).toBe(0)
  await until(() => !isAlive(pid))
  expect((await user.answer('start', 'y')).code).toBe(0)
  expect((await user.https('shop.localhost')).text).toBe('the shop')

  expect((await user.answer('uninstall', 'y')).code).toBe(0)
  expect(fs.readdirSync(home.path('units'))).toEqual([])
  await expect(user.http('shop.localhost')).rejects.toThrow('ECONNREFUSED')
})

test('with no terminal, or after a no, nothing privileged runs and the server goes to the background', async () => {
  const user = await makeSystemdUser()
  expect(await install(user)).toMatch(/sudo systemctl enable.*Going on without privileges.*on high ports/s)
  expect((await user.answer('install', 'n')).screen).toContain('on high ports')
  expect(user.home.read('ran')).toBe('')
  expect((await user.http('shop.localhost')).text).toBe('the shop')
})

test('a user who may not use sudo gets the background server', async () => {
  const user = await makeSystemdUser(shellScript('exit 1'))
  cleanUp(() => user.rouse(['sites', 'stop']))
  expect(await user.answer('install', 'y')).toEqual({
    code: 0,
    screen: expect.stringContaining('on high ports'),
  })
  expect((await user.http('shop.localhost')).text).toBe('the shop')
})
