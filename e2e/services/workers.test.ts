import { expect, test } from 'vitest'
import {
  isAlive,
  makeSite,
  type Rouse,
  runRouse,
  serve,
  serveInProcess,
  textScript,
  until,
} from '../harness/index.js'
import { linesOf, reconfigure, sh, sleeper, untilLines } from './programs.js'

const WEB = 'web: node .server.js $PORT'
const stays = (name: string) => `${name}: echo $$ >> ../${name}.pids; echo I am ${name}; exec sleep 600`

function app(manifest: string, ...lines: string[]) {
  return { 'shop/.server.js': textScript('the shop'), [`shop/${manifest}`]: [WEB, ...lines].join('\n') }
}

async function running(rouse: Pick<Rouse, 'get'>) {
  const processes = (await rouse.get('/_rouse/api/processes')).json()
  return processes.filter(({ state }) => state === 'ready' || state === 'starting').map(({ name }) => name)
}

const act = (rouse: Pick<Rouse, 'post'>, action: string, name: string) =>
  rouse.post(`/_rouse/api/${action}?name=${name}`, '')

test('the lines of a Procfile.dev start and stop with its web line', { tags: ['long'] }, async () => {
  const files = app('Procfile.dev', '# a comment', '', stays('css'), stays('jobs'), 'not a line', 'css: true')
  const rouse = await serveInProcess(files)
  expect(await running(rouse)).toEqual([])
  for (const round of [1, 2]) {
    expect((await rouse.get('/shop/')).text).toBe('the shop')
    const pids = [
      (await untilLines(rouse.site, 'css.pids', round)).at(-1),
      (await untilLines(rouse.site, 'jobs.pids', round)).at(-1),
    ]
    expect(await running(rouse)).toEqual(['shop', 'shop:css', 'shop:jobs'])
    await act(rouse, 'stop', 'shop')
    await until(() => !pids.some((pid) => isAlive(Number(pid))))
  }
  await rouse.log.waitFor(/shop:css.*I am css/)
  expect(rouse.log.text).toContain('Procfile.dev:6 is not run: a line must have the form')
  expect(rouse.log.text).toContain('Procfile.dev:7 is not run: an earlier line is named css')
})

test('a worker that crashes is restarted with backoff, and the page still answers', {
  tags: ['long'],
}, async () => {
  const rouse = await serveInProcess(app('Procfile.dev', 'jobs: echo >> ../tries; exit 1'))
  await rouse.get('/shop/')
  await rouse.log.waitFor('shop:jobs starts again in 1s')
  await untilLines(rouse.site, 'tries', 3)
  expect((await rouse.get('/shop/')).text).toBe('the shop')
})

test('an edit of Procfile.dev restarts only the lines that changed', { tags: ['long'] }, async () => {
  const rouse = await serveInProcess(app('Procfile.dev', stays('kept'), stays('gone')))
  await rouse.get('/shop/')
  const [[kept], [gone]] = await Promise.all(
    ['kept.pids', 'gone.pids'].map((file) => untilLines(rouse.site, file, 1)),
  )
  rouse.site.replace('shop/Procfile.dev', [WEB, stays('kept'), stays('added')].join('\n'))
  await rouse.get('/shop/')
  await untilLines(rouse.site, 'added.pids', 1)
  await until(() => !isAlive(Number(gone)))
  expect([isAlive(Number(kept)), linesOf(rouse.site, 'kept.pids')]).toEqual([true, [kept]])
})

test.each([
  ['Procfile', undefined, ['shop']],
  ['Procfile', true, ['shop', 'shop:clock', 'shop:jobs']],
  ['Procfile', ['jobs'], ['shop', 'shop:jobs']],
  ['Procfile.dev', false, ['shop']],
])('a %s with workers: %j runs %j', async (manifest, workers, names) => {
  const files = app(manifest, stays('jobs'), stays('clock'), stays('release'))
  const rouse = await serveInProcess(files, { config: { apps: { shop: { workers } } } })
  await rouse.get('/shop/')
  expect(await running(rouse)).toEqual(names)
})

test('check names a worker that the Procfile lacks', async () => {
  const site = makeSite(app('Procfile', stays('jobs')))
  site.configure({ apps: { shop: { workers: 'job' } } })
  expect((await runRouse(['check'], { cwd: site.root })).stdout).toContain(
    'shop/Procfile has no worker named job',
  )
})

test('a service can be tied to an app that is running, and sleeps with it', { tags: ['long'] }, async () => {
  const rouse = await serve(app('Procfile'))
  await rouse.get('/shop/')
  await reconfigure(rouse, { services: { queue: { command: sleeper('pids'), with: 'shop' } } })
  const [pid] = await untilLines(rouse.site, 'shop/pids', 1)
  await act(rouse, 'stop', 'shop')
  await until(() => !isAlive(Number(pid)))
  expect((await act(rouse, 'restart', 'queue')).text).toContain('queue runs only while its site is awake')
  await reconfigure(rouse, { services: { queue: { command: sleeper('shop/pids') } } })
  await untilLines(rouse.site, 'shop/pids', 2)
})

test("a PHP project's services wake at its first page, which waits for them, and stop when it is idle", {
  tags: ['long'],
}, async () => {
  const files = {
    'shop/index.php': '<?php echo file_get_contents("hot");',
    'shop/.assets.js': textScript('', { setup: `fs.writeFileSync('hot', String(process.pid))` }),
    'shop/app.css': '',
    'shopping/index.php': 'another project',
  }
  const services = {
    assets: { command: ['node', '.assets.js', '{port}'], with: 'shop' },
    broken: { command: sh('exit 1'), with: 'shop' },
  }
  const rouse = await serveInProcess(files, { config: { services, idleTimeout: '300ms' } })
  await rouse.get('/shopping/')
  await rouse.get('/shop/app.css')
  expect(await running(rouse)).not.toContain('assets')
  for (const _ of [1, 2]) {
    const { text: pid } = await rouse.get('/shop/')
    expect(pid).toMatch(/^\d+$/)
    await until(() => !isAlive(Number(pid)))
    rouse.site.remove('shop/hot')
  }
})

test.each([
  [{ with: 'nowhere' }, 'which is not a folder'],
  [{ with: '.', lazy: true }, 'with cannot go with lazy'],
])('a service with %j is refused', async (settings, message) => {
  const config = { services: { queue: { command: ['true'], ...settings } } }
  await expect(serveInProcess({}, { config })).rejects.toThrow(message)
})
