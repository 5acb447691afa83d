export type Fetch = (request: Request, ...more: unknown[]) => Response | Promise<Response>

const NO_HANDLER =
  'The script opened no port and exports no handler. Make its default export a function that takes a Request, or an object with such a `fetch`.'

/** Recognises a fetch function by the name of its second parameter. A Node request listener has its response there. */
const FETCH_PARAMETERS = /^[^(]*\([^,()]*,\s*_?(?:env|ctx|context|info|server)\b/

export function exitForNoHandler(exit: (code: number) => void): void {
  console.error(NO_HANDLER)
  exit(1)
}

/** Returns the value to serve: the module's default export, or else its export named `app`. */
export function handlerExportOf(exports: unknown): unknown {
  if (typeof exports === 'function' && /^class\b/.test(String(exports))) return undefined
  if (typeof exports === 'function' || fetchOf(exports)) return exports
  const members: { default?: unknown; app?: unknown } = Object(exports)
  // CommonJS that was compiled from a module has a `default` within its default.
  if (members.default !== undefined && members.default !== exports) return handlerExportOf(members.default)
  return members.app ?? exports
}

/** Returns the export as a fetch function. Undefined for anything else, such as a Node request listener. */
export function fetchOf(offered: unknown): Fetch | undefined {
  const { fetch }: { fetch?: unknown } = Object(offered)
  if (typeof fetch === 'function') return fetch.bind(offered)
  if (typeof offered !== 'function') return undefined
  const isFetch = offered.length < 2 || offered.name === 'fetch' || FETCH_PARAMETERS.test(String(offered))
  return isFetch ? (offered as Fetch) : undefined
}
