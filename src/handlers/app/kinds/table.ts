import { django } from './django.js'
import type { Kind } from './kind.js'
import { node } from './node.js'
import { procfile } from './procfile.js'
import { rack } from './rack.js'

/** The kinds of project that have a manifest, in order of priority. */
export const KINDS: readonly Kind[] = [procfile, django, rack, node]

export const MANIFEST_NAMES = KINDS.map(({ manifest }) => manifest)

export function kindOf(manifest: string): Kind | undefined {
  return KINDS.find((kind) => kind.manifest === manifest)
}
