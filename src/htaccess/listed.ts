import { basename } from 'node:path'
import type { RequestContext } from '../context.js'
import type { Entry } from '../routing/target.js'
import { toBytes } from '../text/bytes.js'
import { guardFromRoot, guardPath } from './guard.js'
import { firstPass } from './passes.js'
import { pathBaseOf } from './place.js'

/** As Apache does, a listing leaves out each entry that this visitor would be refused. */
export async function mayList(context: RequestContext, { path, kind }: Entry): Promise<boolean> {
  const start = pathBaseOf(context)
  const slash = kind === 'folder' ? '/' : ''
  const asked = firstPass(context, start, toBytes(context.sitePath))
  try {
    await guardFromRoot(asked, start, toBytes(path + slash))
    await guardPath(asked, start, asked.path + toBytes(basename(path) + slash))
    return true
  } catch {
    return false
  }
}
