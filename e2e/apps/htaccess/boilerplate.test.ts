// The .htaccess of HTML5 Boilerplate, as npm's apache-server-configs ships it.
import fs from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { makeSite, runRouse } from '../../harness/index.js'
import { installOnce } from '../support/packages.js'
import { answers, HOST, serveWithBoth } from './side-by-side.js'

const SENT = ['index.html', 'a.css', 'a.js', 'a.json', 'a.webmanifest', 'a.rss', 'a.ico', 'a.png', 'a.woff2']
const REFUSED = ['a.bak', 'a.psd', 'a.txt~']
const HEADERS = [
  'access-control-allow-origin',
  'cache-control',
  'content-security-policy',
  'cross-origin-opener-policy',
  'etag',
  'permissions-policy',
  'referrer-policy',
  'strict-transport-security',
]

test.each([
  ['as it is shipped', (text: string) => text],
  ['with its conditional headers turned on', (text: string) => text.replace(/^# +(Header .*"expr=)/gm, '$1')],
])('HTML5 Boilerplate %s', async (_, edit) => {
  const packages = installOnce('boilerplate', { 'apache-server-configs': '6.0.0' })
  const site = makeSite({
    '.htaccess': edit(fs.readFileSync(join(packages, 'apache-server-configs/dist/.htaccess'), 'utf8')),
    ...Object.fromEntries([...SENT, ...REFUSED].map((name) => [name, `file ${name}`])),
  })
  const servers = await serveWithBoth(site, { production: true })
  const { ofApache, ofRouse } = await answers(servers, [
    ...SENT.map((name) => ({ path: `/${name}`, headers: { origin: 'http://other.test' }, also: HEADERS })),
    ...REFUSED.map((name) => ({ path: `/${name}`, headers: { accept: 'text/html' } })),
  ])
  expect(ofRouse).toEqual(ofApache)
  for (const client of [servers.apache, servers.rouse])
    expect(await client.get('/a.css?v=1', { host: `www.${HOST}` })).toMatchObject({
      status: 301,
      headers: { location: `http://${HOST}/a.css?v=1` },
    })
  expect((await runRouse(['check'], { cwd: site.root })).stdout).toContain('No problems')
})
