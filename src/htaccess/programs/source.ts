// A file that Apache would run must not be sent as it is. An .htaccess cannot make it run either, since an upload may write one.

import { FileCache } from '../../disk/file-cache.js'
import { readStart } from '../../disk/read.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { holdsPhp } from '../../routing/kinds/php-source.js'
import type { Entry } from '../../routing/target.js'
import { cite, nearest, nearestIn, type Pass } from '../model.js'
import { undecidable } from '../refusals.js'
import { filterFor } from '../replies/filters.js'
import { entryFor, extensionsOf, namesPhp } from '../replies/types.js'

/** If no module knows a handler, Apache sends the file as it is. Drupal relies on that to turn PHP off. */
const RUNS_THE_FILE = /^proxy:|-script$|^(?:mod_python|modperl|python-program|application\/x-httpd-cgi)$/
const MAX_SEARCHED_BYTES = 4 * 1024 * 1024
const MAX_REMEMBERED = 10_000

const withIncludes = new FileCache<boolean>(MAX_REMEMBERED)

/** Throws if a type or a handler makes a static file a program, or hands it to one. */
export function assertNotSource(file: Entry, pass: Pass): void {
  const extensions = extensionsOf(file.path)
  const set = nearest(pass, 'handler')
  const handler =
    pass.forcedHandler ?? (set?.value === 'none' ? undefined : set) ?? entryFor(pass, 'handlers', extensions)
  const type = [pass.forcedType, nearest(pass, 'forcedType'), entryFor(pass, 'types', extensions)].find(
    (each) => each?.value,
  )
  const chosen = handler ?? type
  const refused = (cause: string, fix?: string): Error =>
    undecidable(`${cause}, so ${file.name} is not sent.`, 403, fix)
  const [mediaType = ''] = (type?.value ?? mediaTypeOf(file.name)).split(';')
  const parsed =
    handler?.value === 'server-parsed' ? handler : filterFor('includes', pass, file.path, mediaType)
  if (parsed && holdsIncludes(file)) throw refused(`${cite(parsed.source)} has its server-side includes run`)
  if (chosen && namesPhp(chosen.value)) {
    // Apache would run a prepended guard even before a file with no PHP in it.
    if (!holdsPhp(file) && !nearest(pass, 'prependFile')?.value) return
    const fix = 'To run such files, add their extension to php.extensions in the config.'
    throw refused(`${cite(chosen.source)} makes it PHP source`, fix)
  }
  if (chosen && RUNS_THE_FILE.test(chosen.value)) throw refused(`${cite(chosen.source)} makes it a program`)
  const action = nearestIn(pass, ({ actions }) => actions, handler?.value ?? mediaType)
  if (action) throw refused(`${cite(action)} hands it to a program`)
}

function holdsIncludes({ path, stats }: Entry): boolean {
  return (
    stats.size > MAX_SEARCHED_BYTES ||
    withIncludes.get(path, stats, () => readStart(path, stats.size).includes('<!--#'))
  )
}
