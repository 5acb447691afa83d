import { closeSync, constants, openSync, readSync } from 'node:fs'

/** Without O_NONBLOCK, a file swapped for a FIFO would hang the whole server in open(). */
export const READ_FLAGS = constants.O_RDONLY | constants.O_NONBLOCK

export function readUpTo(fd: number, maxBytes: number): Buffer {
  const buffer = Buffer.allocUnsafeSlow(maxBytes)
  let length = 0
  while (length < maxBytes) {
    const count = readSync(fd, buffer, length, maxBytes - length, null)
    if (count === 0) break
    length += count
  }
  return buffer.subarray(0, length)
}

export function readStart(path: string, maxBytes: number): Buffer {
  const fd = openSync(path, READ_FLAGS)
  try {
    return readUpTo(fd, maxBytes)
  } finally {
    closeSync(fd)
  }
}

export function encodingOf(bytes: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  // With no byte-order mark, UTF-16 shows as a zero beside each ASCII letter.
  if (bytes[0] && bytes[1] === 0 && bytes[2] && bytes[3] === 0) return 'utf-16le'
  if (bytes[0] === 0 && bytes[1] && bytes[2] === 0 && bytes[3]) return 'utf-16be'
  return 'utf-8'
}

/** Decodes UTF-8 or UTF-16, removes a byte-order mark, and converts all line endings to `\n`. */
export function decodeText(bytes: Buffer): string {
  return new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n')
}

/** The number of the first line with invalid characters, as in a file that was saved as Windows-1252. */
export function undecodedLine(text: string): number | undefined {
  const at = text.indexOf('\ufffd')
  return at === -1 ? undefined : text.slice(0, at).split('\n').length
}
