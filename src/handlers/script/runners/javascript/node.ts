// Node loads this before the script, which stays the main module. The script's worker threads and forks load it too.
import { subscribe } from 'node:diagnostics_channel'
import { pathToFileURL } from 'node:url'
import { isMainThread } from 'node:worker_threads'
import type { HandlerOptions } from '../options.js'
import { exitForNoHandler, handlerExportOf } from './exported.js'
import { serverFor } from './node-server.js'
import { supportTypeScript } from './node-typescript.js'
import { takeOptions } from './take-options.js'

const NOTE_AFTER_MS = 5000
const STILL_WAITING =
  'Waiting for the script to listen, since its source has `.listen(` or `serve(`. To have its export served, remove that call.'

const [, script = '', host, port] = process.argv
const { handler, typescript = !isMainThread || /\.[cm]?ts$/.test(script) } = takeOptions()
let hasListened = false

/** The script has begun to load by now, so this finds that same module and does not run it again. */
async function exportsOfMain(): Promise<unknown> {
  const main = process.mainModule
  return main?.loaded && !isEmpty(main.exports) ? main.exports : import(pathToFileURL(script).href)
}

function isEmpty(exports: unknown): boolean {
  return typeof exports === 'object' && Reflect.ownKeys(exports ?? {}).length === 0
}

/**
 * Waits until the event loop is empty. Until then the script may still listen, for example once its database answers.
 */
async function untilEventLoopIsEmpty(): Promise<void> {
  const note = setTimeout(() => hasListened || console.error(STILL_WAITING), NOTE_AFTER_MS).unref()
  await new Promise((resolve) => process.once('beforeExit', resolve))
  clearTimeout(note)
}

async function serveMain({ mounted, mayListen }: HandlerOptions): Promise<void> {
  // Node itself reports a script that fails to load.
  const exports = await exportsOfMain().catch(() => undefined)
  if (exports === undefined || hasListened) return
  const offered = handlerExportOf(exports)
  if (mayListen) await untilEventLoopIsEmpty()
  if (hasListened) return
  const server = await serverFor(offered, mounted)
  if (server) server.listen(Number(port), host)
  else process.once('beforeExit', () => hasListened || exitForNoHandler(process.exit))
}

if (typescript) supportTypeScript()
if (handler && isMainThread) {
  subscribe('tracing:net.server.listen:asyncStart', (message) => {
    // A port that a package opens for metrics or a debugger does not mean that the script serves itself.
    const { options } = message as { options: { port?: unknown } }
    hasListened ||= handler.mayListen === true || String(options.port) === port
  })
  setImmediate(serveMain, handler)
}
