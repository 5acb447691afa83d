import { isUtf8 } from 'node:buffer'
import { quoteForShell } from '../../text/shell.js'

/** curl sets these itself. */
const LEFT_TO_CURL = /^(?:host|content-length|connection|keep-alive|transfer-encoding|expect)$/i

export interface CurlRequest {
  method: string
  url: string
  headers: [name: string, value: string][]
  /** `missing` if there was one, and it was not kept whole. */
  body: Buffer | 'missing' | undefined
}

/** A command for a POSIX shell that sends the request again. */
export function curlCommand({ method, url, headers, body }: CurlRequest): string {
  const has = (wanted: string): boolean => headers.some(([name]) => name.toLowerCase() === wanted)
  const isImplied = method === (body ? 'POST' : 'GET')
  const first = [
    'curl',
    method === 'HEAD' ? '--head' : !isImplied && `-X ${quoteForShell(method)}`,
    /[[\]{}]/.test(url) && '--globoff',
    /\/\.\.?(?:[/?]|$)/.test(url) && '--path-as-is',
    has('accept-encoding') && '--compressed',
    quoteForShell(url),
  ]
  const lines = [
    first.filter(Boolean).join(' '),
    ...headers
      .filter(([name]) => !LEFT_TO_CURL.test(name))
      .map(([name, value]) => `-H ${quoteForShell(value ? `${name}: ${value}` : `${name};`)}`),
    // Otherwise curl would send the Content-Type of a form.
    ...(body && !has('content-type') ? ['-H Content-Type:'] : []),
  ]
  const withData = (data: string): string => [...lines, data].join(' \\\n  ')
  if (!body) return lines.join(' \\\n  ')
  if (body === 'missing') return withData('--data-binary @body')
  // A terminal would act on control characters, or change them, as they are pasted.
  if (isUtf8(body) && !/[^\P{Cc}\n]/u.test(body.toString()))
    return withData(`--data-raw ${quoteForShell(body.toString())}`)
  return `echo ${body.toString('base64')} | base64 -d | ${withData('--data-binary @-')}`
}
