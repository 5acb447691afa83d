const BEYOND_ASCII = /[^\0-\x7f]/

/**
 * Normalises a name to NFC, where an accented letter is one character. Keyboards type that, but macOS often stores
 * two (NFD).
 */
export function composed(name: string): string {
  return BEYOND_ASCII.test(name) ? name.normalize() : name
}

/** Returns the NFC and NFD forms of a name, leaving out any that equals the name. */
export function otherForms(name: string): string[] {
  if (!BEYOND_ASCII.test(name)) return []
  return [name.normalize('NFC'), name.normalize('NFD')].filter((form) => form !== name)
}

/** Case-folds a name. Names that a case-insensitive file system may treat as equal give the same result. */
export function folded(name: string): string {
  if (!BEYOND_ASCII.test(name)) return name.toLowerCase()
  // ẞ becomes ss only by way of ß and SS, and lower case has a second sigma for the end of a word.
  return name.normalize('NFD').toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ').normalize()
}
