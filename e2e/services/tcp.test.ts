import { once } from 'node:events'
import net from 'node:net'
import { expect, test } from 'vitest'
import {
  cleanUp,
  freePort,
  isAlive,
  makeSite,
  occupyPort,
  runRouse,
  serve,
  startRouse,
  until,
} from '../harness/index.js'

/** Greets with its pid and echoes. It logs its start and end to `events`, and cannot end while `hold` exists. */
const ECHO = `
  const fs = require('fs')
  fs.appendFileSync('events', 'start\\n')
  require('net').createServer((socket) => {
    socket.on('error', () => {}).write(process.pid + (fs.existsSync('ready') ? ' ready' : '') + '\\n')
    socket.pipe(socket)
  }).listen(process.argv[2], '127.0.0.1')
  process.on('SIGTERM', () => {
    fs.appendFileSync('events', 'stopping\\n')
    setInterval(() => {
      if (fs.existsSync('hold')) return
      fs.appendFileSync('events', 'end\\n')
      process.exit()
    }, 10)
  })`
const command = [process.execPath, '.echo.cjs', '{port}']
const files = { '.echo.cjs': ECHO }

async function serveEcho(settings = {}, more = {}) {
  const listen = await freePort()
  const config = { services: { echo: { command, listen, ...settings } }, ...more }
  return { rouse: await serve(files, { config }), listen, config }
}

function open(address: number | string) {
  const socket = typeof address === 'number' ? net.connect(address, '127.0.0.1') : net.connect(address)
  cleanUp(() => void socket.destroy())
  return socket
}

/** Sends everything and closes its half at once, before the service has started. */
async function talk(address: number | string, sent: string | Buffer = '') {
  const all = Buffer.concat(await open(address).end(sent).toArray())
  const greeting = all.subarray(0, all.indexOf('\n')).toString()
  return { greeting, pid: Number.parseInt(greeting, 10), echoed: all.subarray(greeting.length + 1) }
}

test('the first connections start one copy, and every byte comes back', async () => {
  const { rouse, listen } = await serveEcho()
  expect(rouse.children()).toEqual([])
  const bytes = Buffer.alloc(8_000_000, 'abcdefg\0')
  const [large, small] = await Promise.all([talk(listen, bytes), talk(listen, 'hi')])
  expect([large.echoed.equals(bytes), String(small.echoed), large.pid]).toEqual([true, 'hi', small.pid])
  expect(await rouse.stop()).toBe(0)
  expect(rouse.site.read('events')).toBe('start\nstopping\nend\n')
})

test('an open connection keeps it awake, and one that comes while it stops waits for the next copy', async () => {
  const { rouse, listen } = await serveEcho({ idleTimeout: '1ms' })
  const held = open(listen)
  const pid = Number(String(await once(held, 'data')))
  for (let i = 0; i < 5; i++) expect((await talk(listen)).pid).toBe(pid)
  rouse.site.write('hold')
  held.end()
  await until(() => rouse.site.read('events').includes('stopping'))
  const next = talk(listen, 'waited')
  await rouse.get('/')
  rouse.site.remove('hold')
  expect(String((await next).echoed)).toBe('waited')
  expect(rouse.site.read('events')).toMatch(/^start\nstopping\nend\nstart\n/)
})

test('`ready` holds connections back until its command succeeds', async () => {
  const ready = ['sh', '-c', '[ {port} = $PORT ] && [ -e asked ] && touch ready || { touch asked; false; }']
  const { listen } = await serveEcho({ ready })
  expect((await talk(listen)).greeting).toMatch(/ ready$/)
})

test('a reload keeps connections, unless the settings of the service change', {
  tags: ['long'],
}, async () => {
  const { rouse, listen, config } = await serveEcho({}, { grace: '200ms' })
  const held = open(listen)
  const pid = Number(String(await once(held, 'data')))
  rouse.site.configure({ ...config, health: true })
  await until(async () => (await rouse.get('/healthz')).status === 200)
  held.write('a')
  expect(String(await once(held, 'data'))).toBe('a')

  rouse.site.configure({ ...config, services: { echo: { command, listen, env: { A: 'b' } } } })
  await once(held, 'close')
  expect((await talk(listen)).pid).not.toBe(pid)

  rouse.site.configure({ health: true })
  await rouse.waitForNoChildren()
  await expect(talk(listen)).rejects.toThrow('ECONNREFUSED')
})

test('after kill -9 it gets its whole grace, and the next Rouse waits for it', {
  tags: ['long'],
}, async () => {
  const site = makeSite({
    ...files,
    hold: '',
    '.wait.cjs':
      'setInterval(() => {}, 1000); process.on("SIGTERM", () => {}); console.log("pid " + process.pid)',
  })
  const echo = { command, listen: './.echo.sock', grace: '30s' }
  site.configure({ services: { echo, stubborn: { command: [process.execPath, '.wait.cjs'] } } })
  const first = await startRouse(site)
  const stubborn = Number((await first.log.waitFor(/pid \d+\n/)).slice(4))
  const { pid } = await talk(site.path('.echo.sock'))
  await first.stop('SIGKILL')

  site.configure({ services: { echo } })
  await startRouse(site)
  const next = talk(site.path('.echo.sock'))
  // An ordinary service is killed after a second.
  await until(() => !isAlive(stubborn))
  expect([isAlive(pid), site.read('events')]).toEqual([true, 'start\nstopping\n'])
  site.remove('hold')
  expect((await next).pid).not.toBe(pid)
  expect(site.read('events')).toBe('start\nstopping\nend\nstart\n')
})

test('startup and shutdown hooks can connect', async () => {
  const listen = await freePort()
  const hook = (name: string) => [
    {
      command: [
        process.execPath,
        '-e',
        `net.connect(${listen}, '127.0.0.1').end().pipe(fs.createWriteStream('${name}'))`,
      ],
    },
  ]
  const rouse = await serve(files, {
    config: {
      services: { echo: { command, listen } },
      hooks: { startup: hook('before'), shutdown: hook('after') },
    },
  })
  await rouse.stop()
  expect(rouse.site.read('before')).toMatch(/^\d+\n$/)
  expect(rouse.site.read('after')).toBe(rouse.site.read('before'))
})

test('if it cannot start, the connection is closed and the log says why', async () => {
  const { rouse, listen } = await serveEcho({ command: ['sh', '-c', 'echo no licence; exit 3', '{port}'] })
  expect((await talk(listen)).greeting).toBe('')
  await rouse.log.waitFor('echo exited with code 3 before it listened')
})

test('a port that is taken, or a file in place of the socket, is refused', async () => {
  const site = makeSite({ notes: 'mine' })
  for (const [listen, why] of [
    [await occupyPort(), 'another program is listening'],
    ['./notes', 'a file of that name exists'],
  ]) {
    site.configure({ services: { echo: { command, listen } } })
    expect(await runRouse(['--port', '0'], { cwd: site.root })).toMatchObject({
      code: 1,
      output: expect.stringContaining(String(why)),
    })
  }
  expect(site.read('notes')).toBe('mine')
})
