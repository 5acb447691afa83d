// Rouse reaches a file by more URLs than Apache does: without its extension, as a front controller, or under
// name.localhost. The lines that guard it are written for its full path, so they are shown that one too.
import type { RequestContext } from '../context.js'
import type { Entry } from '../routing/target.js'
import { toBytes } from '../text/bytes.js'
import type { Pass } from './model.js'
import { firstPass, judge } from './passes.js'
import { type Start, startOf, urlPathOf } from './place.js'
import { assertMayRun } from './programs/php.js'
import { prepareRequest } from './programs/request.js'
import { refusal } from './refusals.js'

/** Throws if `real` would be refused, had it asked for `path`. Gives that pass, and whether its rules lead on. */
export async function guardPath(
  real: Pass,
  start: Start,
  path: string,
): Promise<{ pass: Pass; leadsElsewhere: boolean }> {
  const pass = firstPass(real.context, start, path, real.variables)
  pass.effects.isEnded = real.effects.isEnded && !start.isLiteral
  const outcome = await judge(pass).finally(() => {
    real.effects.realm ??= pass.effects.realm
  })
  if (outcome && 'status' in outcome && outcome.source && outcome.status >= 400)
    throw refusal(outcome.status, outcome.source)
  return { pass, leadsElsewhere: outcome !== undefined && !('status' in outcome) }
}

/** Under name.localhost, a request is also one for /name/. `filename` may go on past the file. */
export async function guardFromRoot(
  real: Pass,
  { above: [root] }: Start,
  filename: string,
): Promise<Pass | undefined> {
  if (!root) return undefined
  const path = urlPathOf({ documentRoot: root }, filename)
  return (await guardPath(real, { top: root, above: [], isLiteral: true }, path)).pass
}

/** Throws if any of the files would be refused at its own path. */
export async function guardFiles(context: RequestContext, files: Entry[]): Promise<void> {
  const asked = firstPass(context, startOf(context), toBytes(context.sitePath))
  for (const { root, path } of files) {
    const top = context.site.files.rootEntry(context.disk, root)
    await guardFromRoot(asked, { top, above: [top] }, toBytes(path))
  }
}

/** For a page that a `fastcgi` rule is about to have run. `path` is the page's own. */
export async function guardPage(context: RequestContext, path: string): Promise<void> {
  const start = startOf(context)
  const asked = firstPass(context, start, toBytes(context.sitePath))
  await guardPath(asked, start, asked.path)
  const { pass } = await guardPath(asked, start, toBytes(path))
  assertMayRun('page', (await guardFromRoot(pass, start, pass.filename + pass.pathInfo)) ?? pass)
  prepareRequest(pass)
}
