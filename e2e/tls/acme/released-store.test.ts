import { generateKeyPairSync } from 'node:crypto'
import fs from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { buildRelease } from '../../../scripts/releases.mjs'
import { CHECKOUT } from '../../harness/index.js'
import { handshake } from '../support.js'
import { acmeSite, certificateOf, type Pebble, startPebble } from './pebble.js'

describe('a store that 0.2.0 wrote', { tags: ['long'] }, () => {
  let pebble: Pebble
  let cli: string[]
  beforeAll(async () => {
    cli = [process.execPath, join(buildRelease('3a1ed68', CHECKOUT), 'dist/cli.cjs')]
    pebble = await startPebble(['a.test', 'b.test'])
  }, 600_000)

  test('opens whole: its account, its certificate and its wait', async () => {
    const served = acmeSite(pebble, ['a.test', 'unknown.test'])
    const old = await served.start({}, cli)
    const { serialNumber } = await certificateOf(old, pebble, 'a.test')
    const wait = await old.log.waitFor(/The next try is at \S+Z/)
    await old.stop()
    const names = fs.readdirSync(served.stored())
    expect(names).toEqual(['a.test.pem', 'account.key', 'unknown.test.retry'])
    const contents = () => names.map((name) => fs.readFileSync(served.stored(name), 'utf8'))
    const [before, accounts, orders] = [contents(), pebble.accounts(), pebble.orders()]

    served.configure(['a.test', 'unknown.test', 'b.test'])
    const rouse = await served.start()
    expect(await handshake(rouse, { ca: pebble.root, servername: 'a.test' })).toMatchObject({ serialNumber })
    await rouse.log.waitFor(wait)
    const added = await certificateOf(rouse, pebble, 'b.test')
    await rouse.stop()
    expect([contents(), pebble.accounts(), pebble.orders()]).toEqual([before, accounts, orders + 1])

    const downgraded = await served.start({}, cli)
    const presented = await handshake(downgraded, { ca: pebble.root, servername: 'b.test' })
    expect(presented.serialNumber).toBe(added.serialNumber)
  })

  test.each([
    ['RSA', () => generateKeyPairSync('rsa', { modulusLength: 2048 })],
    ['P-384', () => generateKeyPairSync('ec', { namedCurve: 'P-384' })],
  ])('still orders with an account key of the kind %s, which 0.2.0 accepted', async (_, makeKeys) => {
    const served = acmeSite(pebble, ['unknown.test'])
    const old = await served.start({}, cli)
    await old.log.waitFor('Cannot get a certificate')
    await old.stop()
    const key = makeKeys().privateKey.export({ type: 'pkcs8', format: 'pem' })
    fs.writeFileSync(served.stored('account.key'), `Rouse ACME format 1\n${key}`)
    served.configure(['a.test'])
    await certificateOf(await served.start(), pebble, 'a.test')
  })
})
