// Node sends a string body together with the head in one write, which is faster than the three writes that a Buffer
// needs.

/** Above this size, copying a body into a string costs as much as the single write saves. */
const MAX_COPIED_BYTES = 2048
/** Node writes a string of up to 16 KiB, head included, without allocating. */
const MAX_KEPT_BYTES = 12 * 1024

const kept = new WeakMap<Buffer, string>()

/** Caches the string form of a body that never changes and is sent often. Returns the memory that this uses. */
export function keepAsText(body: Buffer): number {
  if (body.length > MAX_KEPT_BYTES) return 0
  kept.set(body, body.toString('latin1'))
  return body.length
}

/** A body as a string of bytes, if that is the cheaper way to send it. */
export function asText(body: Buffer): string | undefined {
  return kept.get(body) ?? (body.length > MAX_COPIED_BYTES ? undefined : body.toString('latin1'))
}
