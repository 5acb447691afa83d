import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { beforeAll, expect, it } from 'vitest'
import { makeSite, type Rouse, run, runRouse, type Site, startRouse } from '../harness/index.js'

const BLOB = randomBytes(5_000_000)
const GIT_ENV = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_TERMINAL_PROMPT: '0',
  no_proxy: '*',
}

let rouse: Rouse
let work: Site

function tryGit(...args: string[]) {
  const identity = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com']
  return run(['git', ...identity, ...args], { cwd: work.root, env: GIT_ENV })
}

async function git(...args: string[]) {
  const { code, output, stdout } = await tryGit(...args)
  expect(code, output).toBe(0)
  return stdout.trim()
}

const remote = (account = '') => `${rouse.url.replace('//', `//${account}`)}/git/tea.git`

beforeAll(async () => {
  work = makeSite({ 'first/read me.txt': 'Steep <briefly>.\n', 'first/blob.bin': BLOB })
  const site = makeSite({ 'cgit.css': readFileSync('/usr/share/cgit/cgit.css') })
  await git('init', '--bare', '--initial-branch=main', site.path('.repos/tea.git'))
  site.symlink('git.cgi', `${await git('--exec-path')}/git-http-backend`)
  site.symlink('browse.cgi', '/usr/lib/cgit/cgit.cgi')
  site.write('.cgitrc', `css=/cgit.css\nsnapshots=tar.gz\nscan-path=${site.path('.repos')}\n`)
  const hash = (await runRouse(['hash-password'], { input: 'secret\n' })).stdout.trim()
  site.configure({
    env: {
      GIT_PROJECT_ROOT: site.path('.repos'),
      GIT_HTTP_EXPORT_ALL: '1',
      CGIT_CONFIG: site.path('.cgitrc'),
    },
    rules: [{ match: '/git/**', basicAuth: { dev: hash } }],
  })
  rouse = await startRouse(site)

  await git('init', '--initial-branch=main', 'first')
  await git('-C', 'first', 'add', '.')
  await git('-C', 'first', 'commit', '--message', 'Add the recipe')
})

// The later tests read what the first one pushes.
it('takes a push of 5 MB, from a user who has logged in', async () => {
  expect((await tryGit('-C', 'first', 'push', remote(), 'main')).code).not.toBe(0)
  await git('-C', 'first', 'push', remote('dev:secret@'), 'main')
  const pushed = await git('-C', rouse.site.path('.repos/tea.git'), 'rev-parse', 'main')
  expect(pushed).toBe(await git('-C', 'first', 'rev-parse', 'main'))
})

it.each(['0', '2'])('serves a clone over protocol version %s', async (version) => {
  await git('-c', `protocol.version=${version}`, 'clone', remote('dev:secret@'), `clone-${version}`)
  expect(readFileSync(work.path(`clone-${version}/blob.bin`)).equals(BLOB)).toBe(true)
})

it("follows cgit's own links from the index to a file", async () => {
  let page = await rouse.get('/browse')
  for (const label of ['tea.git', 'tree', 'read me.txt']) {
    const link = page.text.match(new RegExp(`href='([^']+)'>${label}</a>`))?.[1]
    expect(link, `${label} in ${page.text}`).toMatch(/^\/browse\//)
    page = await rouse.get(link as string)
  }
  expect(page.text).toContain('Steep &lt;briefly&gt;.')
  expect((await rouse.get('/cgit.css')).status).toBe(200)
})

it("serves cgit's log, raw files, snapshots and errors", async () => {
  expect((await rouse.get('/browse/tea.git/log/?qt=grep&q=recipe')).text).toContain('Add the recipe')
  expect((await rouse.get('/browse/tea.git/plain/blob.bin')).bytes.equals(BLOB)).toBe(true)
  expect(gunzipSync((await rouse.get('/browse/tea.git/snapshot/tea-main.tar.gz')).bytes).includes(BLOB)).toBe(
    true,
  )
  expect((await rouse.get('/browse/tea.git/plain/missing')).status).toBe(404)
})
