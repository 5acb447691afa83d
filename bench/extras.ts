import { once } from 'node:events'
import { resolve } from 'node:path'
import WebSocket from 'ws'
import { compare } from './compare.js'
import { FOUR_KB, HELLO, helloScript, nodeScript } from './fixtures.js'
import { CONNECTIONS, load } from './load.js'
import { behindEach, loggingRouse, makeSite, rouse } from './servers.js'

const WEBSOCKET_MS = 2000

export async function cgi() {
  const root = makeSite({
    'hello.cgi': `#!/bin/sh\nprintf 'Content-Type: text/plain\\n\\n${HELLO}'\n`,
    'hello.cjs': helloScript(),
  })
  const { url } = await rouse(root, '--idle-timeout', '-1')
  await compare('CGI, a shell script', { Rouse: load(`${url}/hello.cgi`, HELLO) })
  await compare('idleTimeout: -1, a Node script', { Rouse: load(`${url}/hello.cjs`, HELLO, { seconds: 5 }) })
}

export async function websocket() {
  const echo = `new (require(${JSON.stringify(resolve('node_modules/ws'))}).WebSocketServer)({ server })
    .on('connection', (socket) => socket.on('message', (data) => socket.send(data)))`
  const urls = await behindEach(nodeScript('response.end()', echo))
  await compare(
    'WebSocket round trips',
    Object.fromEntries(urls.map(([name, url]) => [name, () => roundTrips(url)])),
  )
}

async function roundTrips(url: string) {
  const sockets = Array.from({ length: CONNECTIONS }, () => new WebSocket(url.replace('http', 'ws')))
  await Promise.all(sockets.map((socket) => once(socket, 'open')))
  const began = performance.now()
  let trips = 0
  const converse = async (socket: WebSocket) => {
    while (performance.now() - began < WEBSOCKET_MS) {
      const sent = String(++trips)
      socket.send(sent)
      if (String((await once(socket, 'message'))[0]) !== sent) throw new Error(`${url} gave a wrong echo.`)
    }
    socket.close()
  }
  await Promise.all(sockets.map(converse))
  return { 'trips/s': (trips / (performance.now() - began)) * 1000 }
}

export async function log() {
  const root = makeSite({ 'hello.cjs': helloScript(), 'page.html': FOUR_KB })
  const [on, off] = [await loggingRouse(root), await rouse(root)]
  for (const [title, path, expected] of [
    ['script', '/hello', HELLO],
    ['static file', '/page.html', FOUR_KB],
  ]) {
    const contenders = {
      'default log': load(on.url + path, expected),
      'log off': load(off.url + path, expected),
    }
    await compare(`The cost of the log, ${title}`, contenders, 7)
  }
}
