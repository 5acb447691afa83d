import { expect, test } from 'vitest'
import { detached } from './detached.js'
import { portsFor } from './installation.js'
import { launchd } from './launchd.js'
import { systemd } from './systemd.js'

test('a service manager gets the standard ports, also after a time on high ones', () => {
  expect(portsFor(launchd, {})).toEqual({ port: 443, httpPort: 80 })
  expect(portsFor(systemd, portsFor(detached, {}))).toEqual({ port: 443, httpPort: 80 })
})

test('the fallback gets high ports, and a port that the user chose is kept', () => {
  expect(portsFor(detached, { port: 443, httpPort: 80 })).toEqual({ port: 7443, httpPort: 7080 })
  expect(portsFor(systemd, { httpPort: 8000 })).toEqual({ port: 443, httpPort: 8000 })
})
