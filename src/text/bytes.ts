// Node gives headers and URLs as latin1 strings, with one character for each byte. These functions convert between
// such strings and UTF-8 text.

const NOT_ASCII = /[^\0-\x7f]/

export function toBytes(text: string): string {
  return NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text
}

export function fromBytes(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString()
}
