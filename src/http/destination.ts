import type { SiteRequest } from './request.js'

// What a browser means to do with a reply. It says so in Sec-Fetch-Dest, but only over HTTPS and to loopback.

const SCRIPT_DESTINATION = /^(?:script|(?:shared|service)?worker|(?:audio|paint)worklet)$/
const ASSET_EXTENSION =
  /\.(?:[cm]?[jt]sx?|css|map|json|wasm|webmanifest|xml|txt|md|csv|ico|png|jpe?g|gif|svg|webp|avif|woff2?|[ot]tf|eot|mp[34]|webm|ogg|wav|pdf|zip|gz)$/i

export function asksForPage(request: SiteRequest): boolean {
  const { path } = request.url
  if (ASSET_EXTENSION.test(path) || request.sent.upgrade !== undefined) return false
  const accept = request.header('accept') ?? '*/*'
  if (accept.includes('text/html')) return true
  // For a client such as curl, only the path shows whether it wants a page.
  return accept === '*/*' && request.header('sec-fetch-dest') === undefined && !/\.[^/]*$/.test(path)
}

export function asksForScript(request: SiteRequest): boolean {
  const destination = request.header('sec-fetch-dest')
  if (destination !== undefined) return SCRIPT_DESTINATION.test(destination)
  const isFromPage = (request.header('referer') ?? request.header('origin')) !== undefined
  return isFromPage && request.header('accept') === '*/*' && request.header('range') === undefined
}
