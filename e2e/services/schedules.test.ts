import { expect, test } from 'vitest'
import {
  executable,
  isAlive,
  makeSite,
  nodeScript,
  type Rouse,
  runRouse,
  type Site,
  serveInProcess,
  startRouse,
  until,
} from '../harness/index.js'
import { gate, linesOf, reconfigure, sh, sleeper, untilLines } from './programs.js'

const EVERY_SECOND = '* * * * * *'
/** The 29th of February, so that only a test makes it run. */
const RARELY = '0 0 29 2 *'
const NOTE = sh('echo ran >> runs')

function start(site: Site, env = {}) {
  return startRouse(site, { env: { XDG_DATA_HOME: site.path('.data'), ...env } })
}

function serveSchedules(schedules: object, files = {}) {
  const site = makeSite(files)
  site.configure({ schedules, prewarm: false })
  return start(site)
}

async function list(rouse: Rouse) {
  return JSON.parse((await rouse.get('/_rouse/api/schedules')).text)
}

async function runNow(rouse: Rouse, name: string) {
  return JSON.parse((await rouse.request(`/_rouse/api/schedules/run?name=${name}`, { method: 'POST' })).text)
}

/** A site whose server sees the clock shifted by the milliseconds in the file `.shift`. Its timers are not affected. */
function siteWithClock(schedules: object) {
  const site = makeSite({
    '.shift': '0',
    '.clock.cjs': `const now = Date.now
      Date.now = () => now() + Number(require('node:fs').readFileSync(__dirname + '/.shift', 'utf8'))`,
  })
  site.configure({ schedules, prewarm: false })
  return {
    site,
    launch: () => start(site, { NODE_OPTIONS: `--require ${site.path('.clock.cjs')}` }),
    skipDays: (days: number) => site.replace('.shift', String(days * 86_400_000)),
  }
}

test('a request wakes its script and names its schedule, and a command runs', {
  tags: ['long'],
}, async () => {
  const digest = nodeScript(
    `fs.appendFileSync('seen', [req.headers['x-rouse-schedule'], req.headers.host, req.url] + '\\n'); res.end()`,
  )
  const schedules = {
    digest: { cron: EVERY_SECOND, get: '/digest?to=é', host: 'shop.localhost' },
    backup: { cron: EVERY_SECOND, command: ['./.backup.sh'], env: { WORD: 'saved' } },
  }
  const files = { 'digest.js': digest, '.backup.sh': executable('#!/bin/sh\necho $WORD >> runs') }
  const rouse = await serveSchedules(schedules, files)
  expect((await untilLines(rouse.site, 'seen', 1))[0]).toMatch(/^digest,shop\.localhost,.*\?to=%C3%A9$/)
  expect((await untilLines(rouse.site, 'runs', 2)).slice(0, 2)).toEqual(['saved', 'saved'])
  await rouse.log.waitFor('The schedule digest answered 200')
})

test('a visitor cannot send the mark, in any spelling, even through a trusted proxy', async () => {
  const files = {
    'echo.js': nodeScript('res.end(JSON.stringify(req.headers))'),
    'page.php': '<?php print_r($_SERVER);',
  }
  const rouse = await serveInProcess(files, { config: { trustedProxies: ['127.0.0.1', '::1'] } })
  const headers = {
    'X-Rouse-Schedule': 'forged',
    x_rouse_schedule: 'forged',
    'X.Rouse.Schedule': 'forged',
    'X-Other': 'kept',
  }
  for (const path of ['/echo', '/page.php']) {
    const { text } = await rouse.get(path, headers)
    expect(text).toContain('kept')
    expect(text).not.toContain('forged')
  }
})

test('each way that a run can end is reported', { tags: ['long'] }, async () => {
  const runs = {
    php: [{ get: '/job.php' }, true, /answered 204/],
    missing: [{ get: '/nothing' }, false, /GET \/nothing answered 404/],
    moved: [{ get: '/folder' }, false, /answered 30\d/],
    endless: [{ get: '/endless', timeout: '500ms' }, false, /did not end within 500ms/],
    failing: [{ command: sh('exit 3') }, false, /exited with code 3/],
    absent: [{ command: ['no-such-program'] }, false, /no-such-program was not found/],
    slow: [{ command: sleeper('pid'), timeout: '500ms' }, false, /did not end within 500ms/],
  } as const
  const schedules = Object.fromEntries(
    Object.entries(runs).map(([name, [settings]]) => [name, { cron: RARELY, ...settings }]),
  )
  const rouse = await serveSchedules(schedules, {
    'job.php': `<?php http_response_code($_SERVER['HTTP_X_ROUSE_SCHEDULE'] === 'php' ? 204 : 403);`,
    'endless.js': nodeScript(`res.write('.')`),
    'folder/index.html': '',
  })
  for (const [name, [, ok, result]] of Object.entries(runs))
    expect(await runNow(rouse, name), name).toMatchObject({ ok, result: expect.stringMatching(result) })
  expect(isAlive(Number(rouse.site.read('pid')))).toBe(false)
  for (const name of ['failing', 'missing']) await rouse.log.waitFor(`The schedule ${name} failed`)
})

test('runs never overlap, even across a reload that removes the schedule', { tags: ['long'] }, async () => {
  const schedules = {
    job: { cron: EVERY_SECOND, command: sh(`echo begin >> runs; ${gate('go')}; echo end >> runs`) },
  }
  const rouse = await serveSchedules(schedules)
  await rouse.log.waitFor('The schedule job is still running')
  await reconfigure(rouse, {})
  expect(await list(rouse)).toEqual([])
  await reconfigure(rouse, { schedules })
  expect((await runNow(rouse, 'job')).cause).toBe('The schedule job is running already.')
  rouse.site.write('go')
  expect((await untilLines(rouse.site, 'runs', 4)).slice(0, 4)).toEqual(['begin', 'end', 'begin', 'end'])
})

test('the runs that were missed while the machine slept happen once', { tags: ['long'] }, async () => {
  // The second schedule makes the server read the clock each second.
  const { site, launch, skipDays } = siteWithClock({
    job: { cron: '@yearly', command: NOTE },
    tick: { cron: EVERY_SECOND, command: sh('echo >> ticks') },
  })
  await launch()
  skipDays(2000)
  await untilLines(site, 'runs', 1)
  await untilLines(site, 'ticks', linesOf(site, 'ticks').length + 2)
  expect(linesOf(site, 'runs')).toEqual(['ran'])
})

test('the runs that were missed while Rouse was stopped happen once, and the result is kept', {
  tags: ['long'],
}, async () => {
  const { site, launch, skipDays } = siteWithClock({ job: { cron: '@yearly', command: NOTE } })
  await (await launch()).stop()
  expect(site.has('runs')).toBe(false)
  skipDays(2000)
  const second = await launch()
  await second.log.waitFor('The schedule job exited with code 0')
  const reports = await list(second)
  expect(Date.parse(reports[0].nextRun)).toBeGreaterThan(Date.now() + 2000 * 86_400_000)
  await second.stop()
  expect(await list(await launch())).toEqual(reports)
  expect(linesOf(site, 'runs')).toEqual(['ran'])
})

test('a run ends with a server that is killed, and the next launch says so', { tags: ['long'] }, async () => {
  const rouse = await serveSchedules({ job: { cron: RARELY, command: sleeper('pid') } })
  runNow(rouse, 'job').catch(() => {})
  const [pid] = await untilLines(rouse.site, 'pid', 1)
  // Rouse tells its watchdog just after it has started the command. Once it answers a request, it has done so.
  expect(await list(rouse)).toMatchObject([{ isRunning: true }])
  await rouse.stop('SIGKILL')
  await until(() => !isAlive(Number(pid)))
  const [{ lastRun }] = await list(await start(rouse.site))
  expect(lastRun).toMatchObject({ ok: false, result: 'Rouse stopped before the run ended.' })
})

test('schedules run even if their history cannot be saved', async () => {
  const rouse = await serveSchedules({ job: { cron: RARELY, command: NOTE } }, { '.data': 'a file' })
  await rouse.log.waitFor('Point XDG_DATA_HOME at a folder')
  expect((await runNow(rouse, 'job')).ok).toBe(true)
})

test('the command lists schedules and runs one', { tags: ['long'] }, async () => {
  const rouse = await serveSchedules(
    { good: { cron: RARELY, command: NOTE }, bad: { cron: RARELY, timezone: 'UTC', get: '/nothing' } },
    { 'schedules/index.html': 'the folder' },
  )
  const command = (...args: string[]) => runRouse(['schedules', ...args], { cwd: rouse.site.root })
  expect(await command('run', 'good')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('good exited with code 0'),
  })
  expect(await command('run', 'bad')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('answered 404'),
  })
  expect((await command('run', 'goood')).stderr).toContain('Did you mean good?')
  expect((await command('list')).stdout).toMatch(
    /good +0 0 29 2 \* +\d{4}-02-29 00:00:00 +\d{4}-.* exited with code 0/,
  )
})

test('rouse schedules still serves a folder of that name', async () => {
  const rouse = await startRouse(makeSite({ 'schedules/index.html': 'the folder' }), { args: ['schedules'] })
  expect((await rouse.get('/')).text).toBe('the folder')
})

test('check gives the line of a bad expression, and finds a missing program', async () => {
  const check = (job: string) =>
    runRouse(['check'], { cwd: makeSite({ 'rouse.yaml': `schedules:\n  job: ${job}` }).root })
  expect((await check('{ cron: "0 25 * * *", get: / }')).stderr).toContain(
    'rouse.yaml:2: schedules.job.cron has 25 as its hour',
  )
  expect((await check('{ cron: "@daily", command: [no-such-program] }')).stdout).toContain(
    'no-such-program was not found',
  )
})
