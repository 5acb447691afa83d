/** The record's header, the message's, a version and 32 random bytes. */
const FIXED_BYTES = 5 + 4 + 2 + 32
const SERVER_NAME_EXTENSION = 0

/** Whether `bytes` are a whole ClientHello with no server name in it (RFC 8446, section 4.1.2). */
export function lacksServerName(bytes: Buffer): boolean {
  const after = (at: number, lengthBytes: number): number =>
    at + lengthBytes + bytes.readUIntBE(at, lengthBytes)
  try {
    const end = after(6, 3)
    if (end > bytes.length || end > after(3, 2)) return false
    const afterSessionId = after(FIXED_BYTES, 1)
    const afterCiphers = after(afterSessionId, 2)
    const afterCompressions = after(afterCiphers, 1)
    for (let at = afterCompressions + 2; at < end; at = after(at + 2, 2)) {
      if (bytes.readUInt16BE(at) === SERVER_NAME_EXTENSION) return false
    }
    return true
  } catch {
    // A length points past the end of the data. OpenSSL will decide whether the message is valid.
    return false
  }
}
