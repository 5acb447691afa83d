import { expect, test } from 'vitest'
import { loadConfig } from '../config/load.js'
import { publicUrl } from './public-url.js'

test.each([
  ['shop.localhost', 443, 80, 'https://shop.localhost'],
  ['shop.localhost', 7443, 7080, 'https://shop.localhost:7443'],
  ['shop.test', 443, 80, 'http://shop.test'],
  ['shop.test', 7443, 7080, 'http://shop.test:7080'],
])('with the local authority, %s on ports %i and %i is at %s', async (host, port, httpPort, url) => {
  expect(publicUrl(host, await loadConfig({ sites: [], tls: true, port, httpPort }))).toBe(url)
})
