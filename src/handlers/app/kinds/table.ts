import { cargo } from './cargo.js'
import { django } from './django.js'
import { go } from './go.js'
import type { InferredKind, Kind } from './kind.js'
import { node } from './node.js'
import { devProcfile, procfile } from './procfile.js'
import { python } from './python.js'
import { rack } from './rack.js'
import { sinatra } from './sinatra.js'
import { hugo, jekyll, mkdocs } from './site-generators.js'

/** The kinds of project that have a manifest, in order of priority. */
export const KINDS: readonly Kind[] = [devProcfile, procfile, django, rack, node]

/** These are tried, in this order, if no manifest gives a server. A server comes before a generator of its docs. */
export const INFERRED_KINDS: readonly InferredKind[] = [python, go, cargo, sinatra, hugo, mkdocs, jekyll]

export const MANIFEST_NAMES = KINDS.map(({ manifest }) => manifest)

export function kindOf(manifest: string): Kind | undefined {
  return KINDS.find((kind) => kind.manifest === manifest)
}
