// Deno loads this before the script, which stays its main module.
import { exitForNoHandler, type Fetch, fetchOf, handlerExportOf } from './exported.js'
import { mountFetch } from './mount.js'

declare const Deno: {
  args: string[]
  mainModule: string
  exit(code: number): never
  serve(options: { hostname?: string; port: number; onListen(): void }, handler: Fetch): unknown
}

async function serveMain(): Promise<void> {
  const [hostname, port] = Deno.args
  const fetch = fetchOf(handlerExportOf(await import(Deno.mainModule)))
  if (!fetch) return exitForNoHandler(Deno.exit)
  const isMounted = new URL(import.meta.url).searchParams.has('mounted')
  Deno.serve({ hostname, port: Number(port), onListen() {} }, isMounted ? mountFetch(fetch) : fetch)
}
// The `load` event fires once the main module has run.
;(globalThis as unknown as EventTarget).addEventListener('load', serveMain, { once: true })
