import { readFileSync } from 'node:fs'
import { afterEach } from 'vitest'
import { parse } from 'yaml'
import { cleanUp } from './clean-up.js'
import { Client } from './client.js'
import { type Files, makeSite, type Site } from './site.js'
import { Transcript } from './transcript.js'

/** A log that is read from its file. */
class FileTranscript extends Transcript {
  constructor(readonly path: string) {
    super()
  }

  override get bytes() {
    return readFileSync(this.path)
  }

  override get isClosed() {
    return false
  }
}

/** A server in the test's own process, and a client for it. */
export class InProcessRouse extends Client {
  constructor(
    url: string,
    readonly site: Site,
    readonly log: Transcript,
  ) {
    super(url)
  }
}

const running = new Set<InProcessRouse>()

/** Until clean-up, gives this process the working folder and the environment that `startRouse` gives the command. */
function enter(site: Site) {
  const folder = process.cwd()
  const authorities = process.env.NODE_EXTRA_CA_CERTS
  process.chdir(site.root)
  delete process.env.NODE_EXTRA_CA_CERTS
  cleanUp(() => {
    process.chdir(folder)
    if (authorities !== undefined) process.env.NODE_EXTRA_CA_CERTS = authorities
  })
}

/** `startInProcess` overrides these settings, so a test of one of them would prove nothing. */
function refuseOverriddenSettings(site: Site) {
  const { root, port, log, prewarm } = (site.has('rouse.yaml') && parse(site.read('rouse.yaml'))) || {}
  if ([root, port, log?.file, prewarm].some((value) => value !== undefined))
    throw new Error('A config with root, port, log.file or prewarm needs serve or startRouse.')
}

/**
 * Like `startRouse`, but through the built library's `createRouse`, which saves launching Node. The server has no
 * banner, signals or control socket.
 */
export async function startInProcess(site: Site) {
  refuseOverriddenSettings(site)
  const { createRouse } = await import('rouse-server')
  const log = new FileTranscript(makeSite().path('rouse.log'))
  enter(site)
  // A prewarmed process would cost a launch of its own, and would rarely be used before the test ends.
  const server = await createRouse({ root: site.root, port: 0, log: { file: log.path }, prewarm: false })
  cleanUp(() => server.close())
  const rouse = new InProcessRouse((await server.listen()).url, site, log)
  running.add(rouse)
  cleanUp(() => running.delete(rouse))
  return rouse
}

/** Like `serve`, but in this process. */
export function serveInProcess(files: Files = {}, { config }: { config?: object } = {}) {
  const site = makeSite(files)
  if (config) site.configure(config)
  return startInProcess(site)
}

afterEach(({ task }) => {
  if (task.result?.state !== 'fail') return
  for (const { url, log } of running) console.error(`The log of ${url}\n${log.text.slice(-4000)}`)
})
