import { posix } from 'node:path'
import type { Settings } from '../config/rule-settings.js'
import { Failure } from '../failure.js'
import type { Hiding } from '../routing/hiding.js'
import { walk } from '../routing/locate.js'
import type { Entry } from '../routing/target.js'
import type { Visit } from './visit.js'

export interface Script {
  scriptName: string
  pathInfo: string
  /** Absent when only the responder has the file. */
  file?: Entry
}

/**
 * Chooses the script that a `fastcgi` rule asks for, or nothing where a local file should answer.
 * The responder may have files that we do not, so what is absent here is still sent.
 */
export function chooseScript(
  visit: Visit,
  settings: Settings<'fastcgi'>,
  hiding: Hiding,
): Script | undefined {
  const { ext, split = ext, index = `index${ext}` } = settings
  const path = visit.sitePath
  const site = visit.siteFolder()
  const look = (where: string): ReturnType<typeof walk> => {
    return walk(visit.site.files, visit.disk, site, where.split('/').filter(Boolean))
  }
  // Source in other languages is hidden from visitors, but is what their responders run.
  const isScript = ({ kind, name, stats }: Entry): boolean =>
    stats.isFile() &&
    (kind !== 'hidden' ||
      (hiding.hidesSource(name) && !/(?:^|\/)\./.test(name) && !hiding.hides(name, false)))

  const splitAt = `${path}/`.toLowerCase().indexOf(`${split.toLowerCase()}/`)
  if (splitAt !== -1) {
    const scriptName = path.slice(0, splitAt + split.length)
    const { entry, isEnd } = look(scriptName)
    // With cgi.fix_pathinfo, PHP would run pic.jpg for /pic.jpg/x.php.
    const isSafe = isEnd ? isScript(entry) : entry.kind === 'folder' && !scriptName.includes('/.')
    if (!isSafe) throw new Failure('not-found', `${scriptName} is not a script.`)
    return { scriptName, pathInfo: path.slice(scriptName.length), file: isEnd ? entry : undefined }
  }

  const { entry, isEnd } = look(path)
  if (entry.kind === 'hidden' || (isEnd && entry.kind !== 'folder')) return undefined
  if (index === false) return { scriptName: '', pathInfo: path }
  const indexIn = (folder: string): Script | undefined => {
    const scriptName = posix.join(folder, index)
    const found = look(scriptName)
    return found.isEnd && isScript(found.entry) ? { scriptName, pathInfo: '', file: found.entry } : undefined
  }
  // The files answer for a folder that lacks its slash, or has a page of its own.
  if (isEnd && (indexIn(path) ? !path.endsWith('/') : visit.locate(posix.join(path, 'index.html'))))
    return undefined
  for (let folder = path; ; folder = posix.dirname(folder)) {
    const script = indexIn(folder)
    if (script) return script
    if (folder === '/')
      return { scriptName: posix.join(path.endsWith('/') ? path : '/', index), pathInfo: '' }
  }
}
