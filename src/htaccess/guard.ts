// Rouse reaches a file by more URLs than Apache does: without its extension, as a front controller, or under
// name.localhost. Its access rules are written for its full path, so they are also checked against that path.
import type { RequestContext } from '../context.js'
import type { Entry } from '../routing/target.js'
import { toBytes } from '../text/bytes.js'
import type { Pass } from './model.js'
import { firstPass, runAccessAndRewrites } from './passes.js'
import { type PathBase, pathBaseOf, urlPathOf } from './place.js'
import { assertMayRun } from './programs/php.js'
import { prepareRequest } from './programs/request.js'
import { refusal } from './refusals.js'

/**
 * Throws if the request `real` would be refused at `path`. Returns that pass, and whether its rules rewrite
 * the URL.
 */
export async function guardPath(
  real: Pass,
  start: PathBase,
  path: string,
): Promise<{ pass: Pass; isRewritten: boolean }> {
  const pass = firstPass(real.context, start, path, real.variables)
  pass.effects.isEnded = real.effects.isEnded && !start.isLiteral
  const outcome = await runAccessAndRewrites(pass).finally(() => {
    real.effects.realm ??= pass.effects.realm
  })
  if (outcome && 'status' in outcome && outcome.source && outcome.status >= 400)
    throw refusal(outcome.status, outcome.source)
  return { pass, isRewritten: outcome !== undefined && !('status' in outcome) }
}

/** A request to name.localhost must also pass the rules for /name/. `filename` may have path info after the file. */
export async function guardFromRoot(
  real: Pass,
  { above: [root] }: PathBase,
  filename: string,
): Promise<Pass | undefined> {
  if (!root) return undefined
  const path = urlPathOf({ documentRoot: root }, filename)
  return (await guardPath(real, { top: root, above: [], isLiteral: true }, path)).pass
}

/** Throws if any of the files would be refused at its own path. */
export async function guardFiles(context: RequestContext, files: Entry[]): Promise<void> {
  const asked = firstPass(context, pathBaseOf(context), toBytes(context.sitePath))
  for (const { root, path } of files) {
    const top = context.site.files.rootEntry(context.disk, root)
    await guardFromRoot(asked, { top, above: [top] }, toBytes(path))
  }
}

/** Checks access to a page that a `fastcgi` rule is about to run. `path` is the page's URL path. */
export async function guardPage(context: RequestContext, path: string): Promise<void> {
  const start = pathBaseOf(context)
  const asked = firstPass(context, start, toBytes(context.sitePath))
  await guardPath(asked, start, asked.path)
  const { pass } = await guardPath(asked, start, toBytes(path))
  assertMayRun('page', (await guardFromRoot(pass, start, pass.filename + pass.pathInfo)) ?? pass)
  prepareRequest(pass)
}
