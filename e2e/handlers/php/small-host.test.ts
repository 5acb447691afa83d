import { expect, test } from 'vitest'
import { CLI, makeSite, startRouse } from '../../harness/index.js'
import { give, IS_ROOT } from '../../process/owners.js'

const PAGE = `<?php usleep(20000); echo getenv('PHP_FCGI_CHILDREN');`

/** The limit counts all of a user's processes, so the pages belong to a user who has no others. */
function serveLimited(uid: number, env = {}) {
  const site = makeSite({ 'page.php': PAGE, 'exec.php': '<?php echo exec("echo ran");' })
  // A variable of three letters gives a page a pool of its own.
  site.write('other/.env', 'KEY=1')
  site.write('other/page.php', PAGE)
  give(site, uid, 'page.php', 'exec.php', 'other', 'other/.env', 'other/page.php')
  return startRouse(site, { cli: ['prlimit', '--nproc=64', ...CLI], env })
}

const unusedUid = (offset: number) => 2_000_000 + process.pid * 3 + offset

test.runIf(IS_ROOT && !process.env.ROUSE_TEST_NO_PROCFS)(
  'the pool starts with what the limit on processes allows, and leaves some over (needs root)',
  { tags: ['long'] },
  async () => {
    const rouse = await serveLimited(unusedUid(0))
    const replies = await Promise.all(Array.from({ length: 80 }, () => rouse.get('/page.php')))
    expect(new Set(replies.map(({ status, text }) => `${status} ${text}`))).toEqual(new Set(['200 32']))
    expect((await rouse.get('/exec.php')).text).toBe('ran')
    await rouse.log.waitFor(/runs 20 pages at once, and not \d+\. Set php\.maxWorkers to 20/)
    expect(rouse.log.text).not.toContain('pre-forking')
  },
)

test.runIf(IS_ROOT && !process.env.ROUSE_TEST_NO_PROCFS)(
  'two pools that start together share the limit (needs root)',
  { tags: ['long'] },
  async () => {
    const rouse = await serveLimited(unusedUid(1))
    const replies = await Promise.all([rouse.get('/page.php'), rouse.get('/other/page.php')])
    const [first, second] = replies.map(({ text }) => Number(text))
    expect(first + second).toBeLessThan(60)
  },
)

test.runIf(IS_ROOT)(
  'under a limit that cannot be read, the log names the setting to lower (needs root)',
  { tags: ['long'] },
  async () => {
    const rouse = await serveLimited(unusedUid(2), { ROUSE_TEST_NO_PROCFS: '1' })
    await rouse.get('/page.php')
    await rouse.log.waitFor(/start 76 processes\. Lower php\.maxWorkers/)
  },
)

test.each([
  ['darwin', 'YES'],
  ['linux', ''],
])("on %s, Objective-C's fork check is turned off with %j", async (platform, value) => {
  const site = makeSite({
    'page.php': `<?php echo getenv('OBJC_DISABLE_INITIALIZE_FORK_SAFETY');`,
    '.platform.cjs': `Object.defineProperty(process, 'platform', { value: '${platform}' })`,
  })
  const [node, ...command] = CLI
  const rouse = await startRouse(site, { cli: [node, '--require', site.path('.platform.cjs'), ...command] })
  expect(await rouse.get('/page.php')).toMatchObject({ status: 200, text: value })
})
