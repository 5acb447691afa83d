const MAX_REMEMBERED = 256
const MAX_LENGTH = 256

/**
 * Memoizes a pure function of a short, frequent string, such as a host or a header name. The cache is emptied when it
 * is full.
 */
export function memoize<T extends NonNullable<unknown>>(derive: (text: string) => T): (text: string) => T {
  const known = new Map<string, T>()
  return (text) => {
    let result = known.get(text)
    if (result !== undefined) return result
    result = derive(text)
    if (known.size === MAX_REMEMBERED) known.clear()
    if (text.length <= MAX_LENGTH) known.set(text, result)
    return result
  }
}
