import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import getPort from 'get-port'
import { compare } from './compare.js'
import { HELLO, helloScript } from './fixtures.js'
import { get } from './load.js'
import { CLI, HOST, makeSite, rouse, startPrinting } from './servers.js'

const ROUNDS = 41
/** A person's pause between two steps, in which a server comes to rest. */
const PAUSE_MS = 400

/** From starting a script to its first answer, with no polling: it says when it listens. */
function startingByHand(root: string) {
  return async () => {
    const port = await getPort({ host: HOST })
    await delay(PAUSE_MS)
    const began = performance.now()
    const backend = await startPrinting(['./hello.cjs', HOST, String(port)], root)
    await get(`http://${HOST}:${port}/`, HELLO)
    const ms = performance.now() - began
    await backend.stop()
    return { ms }
  }
}

async function timeFirstRequest(url: string) {
  await delay(PAUSE_MS)
  const began = performance.now()
  await get(url, HELLO)
  return { ms: performance.now() - began }
}

/** Each round asks for a script that has never run. */
async function newScripts(...flags: string[]) {
  const names = Array.from({ length: ROUNDS + 1 }, (_, i) => `hello-${i}`)
  const { url } = await rouse(
    makeSite(Object.fromEntries(names.map((name) => [`${name}.cjs`, helloScript()]))),
    ...flags,
  )
  return () => timeFirstRequest(`${url}/${names.pop()}`)
}

export async function first() {
  const root = makeSite({ 'hello.cjs': helloScript() })
  const contenders = {
    'by hand': startingByHand(root),
    // The last script has stopped by then, so no Node process is waiting.
    'idle Rouse': await newScripts('--idle-timeout', '20ms'),
    'Node waiting': await newScripts(),
    async 'new Rouse'() {
      const server = await rouse(root)
      return timeFirstRequest(`${server.url}/hello`).finally(server.stop)
    },
  }
  await compare('First request to a script', contenders, ROUNDS)
}

export async function save() {
  const saving = async (config: string) => {
    const root = makeSite({ 'hello.cjs': helloScript(), 'rouse.yaml': config })
    const { url } = await rouse(root)
    await get(`${url}/hello`, HELLO)
    let saves = 0
    return async () => {
      await delay(PAUSE_MS)
      const text = `save ${++saves}`
      fs.writeFileSync(join(root, 'hello.cjs'), helloScript(text))
      const began = performance.now()
      await get(`${url}/hello`, text)
      return { ms: performance.now() - began }
    }
  }
  const contenders = {
    Rouse: await saving('prewarm: true'),
    'prewarm: false': await saving('prewarm: false'),
    'by hand': startingByHand(makeSite({ 'hello.cjs': helloScript() })),
  }
  await compare('Save to new answer, Node script', contenders, ROUNDS)
}

/** Memory is read once the server has answered a request and rested. */
export function launching(root: string, argv: (port: string) => string[]) {
  return async () => {
    const port = await getPort({ host: HOST })
    const began = performance.now()
    const server = await startPrinting([process.execPath, ...argv(String(port))], root)
    const listening = performance.now() - began
    await get(`http://${HOST}:${port}/hello.txt`, HELLO)
    const answering = performance.now() - began
    await delay(PAUSE_MS)
    const kibibytes = execFileSync('ps', ['-o', 'rss=', '-p', String(server.pid)])
    await server.stop()
    return { 'ms to listen': listening, 'ms to answer': answering, MiB: Number(kibibytes) / 1024 }
  }
}

export async function launch() {
  const root = makeSite({ 'bare.cjs': helloScript(), 'hello.txt': HELLO })
  const contenders = {
    Rouse: launching(root, (port) => [CLI, '--port', port]),
    'bare Node': launching(root, (port) => ['bare.cjs', HOST, port]),
  }
  await compare('Launch, and resident memory at rest', contenders, ROUNDS)
}
