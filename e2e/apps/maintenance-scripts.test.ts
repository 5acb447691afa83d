// The executables that real applications ship, behind Apache and Rouse.
import { execFile } from 'node:child_process'
import fs from 'node:fs'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { makeSite, runRouse, type Site } from '../harness/index.js'
import { serveWithBoth } from './htaccess/side-by-side.js'

const runProgram = promisify(execFile)

async function executablesIn({ root }: Site) {
  const tests = ['-type', 'f', '-perm', '/111', '!', '-name', '*.php']
  const { stdout } = await runProgram('find', ['.', ...tests], { cwd: root })
  return stdout
    .trim()
    .split('\n')
    .map((name) => name.slice(1))
}

/** Installing Roundcube would configure a database and a web server, so its packages are only unpacked. */
async function unpackRoundcube() {
  const scratch = makeSite()
  await runProgram('apt-get', ['download', 'roundcube-core', 'roundcube-plugins'], { cwd: scratch.root })
  for (const name of fs.readdirSync(scratch.root))
    await runProgram('dpkg', ['-x', name, '.'], { cwd: scratch.root })
  const site = makeSite({ '.htaccess': scratch.read('etc/roundcube/htaccess') })
  await runProgram('cp', ['-R', `${scratch.path('usr/share/roundcube')}/.`, site.root])
  return site
}

test("Roundcube's tools and password helpers are neither run nor sent", async () => {
  const site = await unpackRoundcube()
  const paths = await executablesIn(site)
  expect(paths).toContain('/plugins/password/helpers/chpass-wrapper.py')
  const { apache, rouse } = await serveWithBoth(site)
  for (const path of paths) {
    const ofApache = await apache.get(path)
    // Apache sends the source of those that no .htaccess denies.
    if (ofApache.status !== 403) expect(ofApache.text, path).toBe(site.read(path))
    expect((await rouse.get(path)).status, path).toBe(ofApache.status === 403 ? 403 : 404)
  }
  const { stderr } = await runRouse(['check'], { cwd: site.root })
  expect(stderr).toContain('scripts: { "plugins/password/helpers/chpass-wrapper.py": {} }')
})

test('of the executables that MediaWiki ships, none has a route', async () => {
  const site = makeSite()
  for (const name of ['index.php', 'vendor', 'extensions', 'skins', 'maintenance'])
    site.symlink(name, `/usr/share/mediawiki/${name}`)
  const { stdout } = await runRouse(['routes', '--json'], { cwd: site.root })
  expect(new Set(JSON.parse(stdout).map(({ kind }) => kind))).toEqual(new Set(['php', 'static']))
  const { stderr } = await runRouse(['check'], { cwd: site.root })
  expect(stderr).toContain('is in a PHP application and shows no sign of being a server')
})
