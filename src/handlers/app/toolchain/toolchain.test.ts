import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, relative } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { Snapshot } from '../../../disk/snapshot.js'
import { Sources } from '../../../process/sources/sources.js'
import { packageManagerOf } from './package-manager.js'
import { toolchainOf } from './toolchain.js'

const home = mkdtempSync(join(tmpdir(), 'rouse-home-'))
afterAll(() => rmSync(home, { recursive: true }))

function write(folder: string, files: Record<string, string | Buffer | object>) {
  for (const [name, content] of Object.entries(files)) {
    const isText = typeof content === 'string' || Buffer.isBuffer(content)
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), isText ? content : JSON.stringify(content), { mode: 0o755 })
  }
  return folder
}

const NVM = '.nvm/versions/node/v12.22.12/bin'
const NVM_OLDER = '.nvm/versions/node/v12.9.0/bin'
const FNM = '.local/share/fnm/node-versions/v14.21.3/installation/bin'
const MISE = '.local/share/mise/installs/node/15.14.0/bin'
const ASDF = '.asdf/installs/nodejs/16.20.2/bin'
const VOLTA = '.volta/tools/image/node/17.9.1/bin'
const YARN = '.volta/tools/image/yarn/1.22.19/bin'
const PNPM = '.local/share/mise/installs/pnpm/9.1.0'
write(home, {
  ...Object.fromEntries([NVM, NVM_OLDER, FNM, MISE, ASDF, VOLTA].map((bin) => [`${bin}/node`, ''])),
  [`${NVM}/../include/node/node_version.h`]: '#define NODE_VERSION_LTS_CODENAME "Erbium"',
  [`${ASDF}/../include/node/node_version.h`]: '#define NODE_VERSION_LTS_CODENAME "Gallium"',
  [`${YARN}/yarn`]: '',
  [`${PNPM}/pnpm`]: '',
  'elsewhere/versions/node/v10.0.0/bin/node': '',
  '.tool-versions': 'nodejs 15.14.0',
})

const project = (files) => write(mkdtempSync(join(home, 'work-')), { 'app/package.json': {}, ...files })

/** The node on PATH is the older of nvm's two. */
function choose(files, more = {}) {
  const env = { HOME: home, PATH: join(home, NVM_OLDER), ...more }
  const { bins, shortfall } = toolchainOf(new Snapshot(), join(project(files), 'app'), env, new Sources())
  return shortfall ?? bins.map((bin) => relative(home, bin))
}

test.each([
  [{}, []],
  [{ 'app/.nvmrc': 'v12.22.12\n' }, [NVM]],
  [{ 'app/.nvmrc': '12' }, []],
  [{ 'app/.nvmrc': '# ours\r\nkey=value\r\n 14 # for now\r\n' }, [FNM]],
  [{ 'app/.nvmrc': Buffer.from('\ufeffv14.21.3\r\n', 'utf16le') }, [FNM]],
  [{ 'app/.nvmrc': 'lts/Erbium' }, [NVM]],
  [{ 'app/.nvmrc': 'lts/*' }, [ASDF]],
  [{ 'app/.nvmrc': 'node' }, [VOLTA]],
  [{ 'app/.nvmrc': 'system' }, []],
  [{ 'app/.node-version': '14.21' }, [FNM]],
  [{ 'app/.tool-versions': 'ruby 3.3.0\nnodejs 16.20.2 system # ours\n' }, [ASDF]],
  [{ 'app/mise.toml': '[tools]\nnode = "15"' }, [MISE]],
  [{ 'app/.mise.toml': '[env]\nnode = "14"\n[tools]\nnode = [{ version = "15" }, "16"]' }, [MISE]],
  [{ 'app/package.json': { volta: { node: '17.9.1' } }, 'app/.nvmrc': '14' }, [VOLTA]],
  [{ 'app/package.json': { engines: { node: '>=14 <17' } } }, [ASDF]],
  [{ 'app/package.json': { engines: { node: '>=10' } } }, []],
  [{ 'app/package.json': { devEngines: { runtime: { name: 'node', version: '^15' } } } }, [MISE]],
  [{ 'app/package.json': { engines: { node: '>=10' } }, '.nvmrc': '14' }, [FNM]],
  [{ 'app/.node-version': '15', '.nvmrc': '14' }, [MISE]],
  [{ 'app/package.json': { volta: { node: '17.9.1', yarn: '1.22.19' } } }, [YARN, VOLTA]],
  [{ 'app/package.json': { packageManager: 'pnpm@9.1.0+sha512.abc' } }, [PNPM]],
])('%j puts %j on PATH', (files, bins) => {
  expect(choose(files)).toEqual(bins)
})

test("a version manager's folder can be moved", () => {
  const env = { NVM_DIR: join(home, 'elsewhere') }
  expect(choose({ 'app/.nvmrc': '10' }, env)).toEqual(['elsewhere/versions/node/v10.0.0/bin'])
})

test.each([
  [{ 'app/.nvmrc': '13' }, /^asks for Node.js 13 in \S+\.nvmrc, which is not installed/],
  [{ 'app/.nvmrc': 'lts/argon' }, /lts\/argon .* not installed/],
  [{ 'app/package.json': { engines: { node: '>=99' } } }, />=99 in \S+package\.json, which is not installed/],
  [{ 'app/.nvmrc': '../../bin' }, /cannot read as a version/],
  [{ 'app/mise.toml': '[tools' }, /^has an invalid \S+mise\.toml/],
])('%j is reported', (files, message) => {
  expect(choose(files)).toMatch(message)
})

test.each([
  [{}, 'npm'],
  [{ 'app/yarn.lock': '' }, 'yarn'],
  [{ 'app/package.json': { packageManager: 'pnpm@9.1.0' }, 'app/package-lock.json': '' }, 'pnpm'],
  [{ 'app/package.json': { devEngines: { packageManager: [{ name: 'bun' }] } } }, 'bun'],
  [{ 'app/package.json': { volta: { yarn: '1.22.19' } }, 'app/package-lock.json': '' }, 'npm'],
  [{ 'app/package.json': { packageManager: './evil@1' } }, 'npm'],
  [{ 'package.json': { packageManager: 'yarn@4.1.0' } }, 'yarn'],
  [{ 'package.json': {}, 'pnpm-lock.yaml': '' }, 'pnpm'],
  [{ 'pnpm-lock.yaml': '' }, 'npm'],
])('the package manager of %j is %s', (files, name) => {
  expect(packageManagerOf(new Snapshot(), join(project(files), 'app')).name).toBe(name)
})
