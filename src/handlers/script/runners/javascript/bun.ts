// Bun runs this in place of the script. By itself, Bun would serve the default export on every network interface,
// with the script's name still in the path.
import { resolve } from 'node:path'
import { exitForNoHandler, fetchOf, handlerExportOf } from './exported.js'
import { mountFetch } from './mount.js'
import { takeOptions } from './take-options.js'

declare const Bun: { main: string; serve(options: object): unknown }

const { handler } = takeOptions()
const [script = '', hostname, port] = process.argv.slice(2)
const path = resolve(script)
process.argv.splice(1, 2, path)
Bun.main = path

const offered = handlerExportOf(await import(path))
const fetch = fetchOf(offered)
/** The export may also hold settings for `Bun.serve`, such as `websocket`. */
const settings: { port?: unknown; routes?: unknown } = Object(offered)
const isOwnServer = String(settings.port) === port || (settings.routes && !Array.isArray(settings.routes))

if (isOwnServer) Bun.serve(settings)
else if (!fetch) exitForNoHandler(process.exit)
else {
  const more = Object.getPrototypeOf(settings) === Object.prototype ? settings : {}
  Bun.serve({ ...more, hostname, port, fetch: handler?.mounted ? mountFetch(fetch) : fetch })
}
