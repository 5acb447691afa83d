import { createRequire } from 'node:module'

/** Parses JSON that may have comments and trailing commas, as tsconfig.json does. Invalid text gives as much as could be read. */
export function parseJsonc(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    // Most of these files are plain JSON, so the library is loaded only for those that are not.
    const jsonc: typeof import('jsonc-parser') = createRequire(import.meta.url)('jsonc-parser')
    return jsonc.parse(text, [], { allowTrailingComma: true })
  }
}
