import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { type Browser, type BrowserContextOptions, chromium } from 'playwright-core'
import { afterAll } from 'vitest'
import { cleanUp } from '../../harness/index.js'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']

/** The tests talk to loopback only, and so must the browser. */
const OFFLINE = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--no-first-run',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE *.localhost, EXCLUDE 127.*, EXCLUDE ::1',
]

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const found = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync)
  if (!found) throw new Error(`None of ${NAMES.join(', ')} is on PATH.`)
  return found
}

/** A browser of the test's own, for one that needs other arguments or another environment. */
export function launchChromium({ args = [], env }: { args?: string[]; env?: NodeJS.ProcessEnv } = {}) {
  return chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-gpu', ...OFFLINE, ...args],
    env: { ...process.env, ...env },
  })
}

let shared: Promise<Browser> | undefined
afterAll(async () => (await shared)?.close())

/** A tab with its own cookies, cache and storage, open until clean-up. A test file shares one browser. */
export async function newPage(options: BrowserContextOptions = {}) {
  shared ??= launchChromium()
  const context = await (await shared).newContext(options)
  cleanUp(() => context.close())
  return context.newPage()
}
