import type { HeaderList } from '../../http/headers.js'
import { invalidReply } from '../backend-error.js'

/** What a reply's headers say of its body and its connection (RFC 9112, sections 6.3 and 9.3). */
export interface Framing {
  length: number | undefined
  isChunked: boolean
  keepsAlive: boolean
}

/** A reply that could be read in two ways is refused, since the rest of it could pass for the next reply. */
export function framingOf(headers: HeaderList, isHttp11: boolean): Framing {
  const framing: Framing = { length: undefined, isChunked: false, keepsAlive: isHttp11 }
  let closes = false
  for (let i = 0; i < headers.length; i += 2) {
    const value = headers[i + 1] as string
    switch (headers[i]?.toLowerCase()) {
      case 'content-length':
        if (!/^\d{1,15}$/.test(value)) throw invalidReply(`the Content-Length "${value}"`)
        if ((framing.length ?? Number(value)) !== Number(value)) throw invalidReply('two different lengths')
        framing.length = Number(value)
        break
      case 'transfer-encoding':
        if (framing.isChunked || value.toLowerCase() !== 'chunked')
          throw invalidReply(`the Transfer-Encoding "${value}"`)
        framing.isChunked = true
        break
      case 'connection':
        closes ||= /\bclose\b/i.test(value)
        framing.keepsAlive ||= /\bkeep-alive\b/i.test(value)
        break
      case 'keep-alive':
        // With so short a timeout, the backend would close the connection just as we reuse it.
        closes ||= /\btimeout=[01]\b/i.test(value)
    }
  }
  if (framing.isChunked && framing.length !== undefined)
    throw invalidReply('both Content-Length and Transfer-Encoding')
  framing.keepsAlive &&= !closes
  return framing
}
