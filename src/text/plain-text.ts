import { stripVTControlCharacters } from 'node:util'

// Control characters but the tab, line separators, and the marks that reorder text.
const UNPRINTABLE = /[^\P{Cc}\t]|[\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu

/**
 * Makes text safe to print on one line. It removes terminal escape sequences, and shows other control characters as
 * escapes.
 */
export function plainText(text: string): string {
  if (text.search(UNPRINTABLE) === -1) return text
  return stripVTControlCharacters(text).replace(UNPRINTABLE, (character) => {
    const hex = character.charCodeAt(0).toString(16)
    return hex.length > 2 ? `\\u${hex}` : `\\x${hex.padStart(2, '0')}`
  })
}
