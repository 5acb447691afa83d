import { posix } from 'node:path'
import type { Settings } from '../../config/schema/rule-settings.js'
import type { RequestContext } from '../../context.js'
import { Failure } from '../../failure.js'
import type { Hiding } from '../../routing/kinds/hiding.js'
import { walk } from '../../routing/locate.js'
import { isPlaceholder } from '../../routing/php-projects/placeholders.js'
import type { Entry } from '../../routing/target.js'
import { runWithSharedBudget } from '../../text/time-limit.js'

/** No operating system opens a longer path. */
const MAX_PATH_LENGTH = 4096
/**
 * The globs of `hide` become regexes, and a long name from a client could make them backtrack. Longer names get a time
 * limit.
 */
const MAX_UNTIMED_LENGTH = 64

export interface Script {
  scriptName: string
  pathInfo: string
  /** Absent when only the responder has the file. */
  file?: Entry
}

/** The script that a `fastcgi` rule asks for, or nothing where a local file should answer. */
export function chooseScript(
  context: RequestContext,
  settings: Settings<'fastcgi'>,
  hiding: Hiding,
): Script | undefined {
  return new ScriptSearch(context, settings, hiding).choose()
}

/**
 * The FastCGI server may have files that Rouse does not, so a script that is missing here may still be requested there.
 */
class ScriptSearch {
  readonly #top: Entry
  readonly #split: RegExp
  readonly #index: string | false
  readonly #hasOwnRoot: boolean

  constructor(
    private readonly context: RequestContext,
    { ext, split = ext, index = `index${ext}`, root }: Settings<'fastcgi'>,
    private readonly hiding: Hiding,
  ) {
    // Not a search of the path in lower case, whose length can differ from the path's.
    this.#split = new RegExp(`^.*?${split.replace(/\W/g, '\\$&')}(?=/|$)`, 'is')
    this.#top = context.topFolder()
    this.#index = index
    this.#hasOwnRoot = root !== undefined
  }

  choose(): Script | undefined {
    const path = this.context.sitePath
    const named = this.#split.exec(path)?.[0]
    if (named !== undefined) return this.#named(named)
    const { entry, isEnd } = this.#look(path)
    if (entry.kind === 'hidden' || (isEnd && entry.kind !== 'folder')) return undefined
    if (this.#index === false) return { scriptName: '', pathInfo: path }
    // The files answer for a folder that lacks its slash, or has a page of its own.
    if (
      isEnd &&
      (this.#indexIn(path) ? !path.endsWith('/') : this.context.locate(posix.join(path, 'index.html')))
    )
      return undefined
    return this.#frontController() ?? this.#remoteIndex(this.#index)
  }

  #named(scriptName: string): Script {
    const { entry, isEnd } = this.#look(scriptName)
    // With cgi.fix_pathinfo, PHP would run pic.jpg for /pic.jpg/x.php.
    const isRightKind = isEnd ? entry.stats.isFile() : entry.kind === 'folder'
    if (!isRightKind || !this.#mayRun(scriptName, isEnd ? entry : undefined))
      throw new Failure('not-found', `${scriptName} is not a script.`)
    const pathInfo = this.context.sitePath.slice(scriptName.length)
    if (isEnd) return { scriptName, pathInfo, file: entry }
    // If the FastCGI server shares our files, it lacks this script too, so let the application show its 404 page.
    return (this.#hasOwnRoot ? undefined : this.#frontController()) ?? { scriptName, pathInfo }
  }

  /** The search goes up from the deepest folder that exists, so a long path costs no more than a short one. */
  #frontController(): Script | undefined {
    const { sitePath } = this.context
    const deepest = sitePath.split('/').filter(Boolean).slice(0, this.#look(sitePath).depth).join('/')
    for (let folder = `/${deepest}`; ; folder = posix.dirname(folder)) {
      const script = this.#indexIn(folder)
      if (script?.file && !isPlaceholder(script.file)) return script
      if (folder === '/') return undefined
    }
  }

  /** An index that begins with a slash is in one folder only. */
  #indexIn(folder: string): Script | undefined {
    if (this.#index === false) return undefined
    const scriptName = posix.resolve(folder, this.#index)
    if (this.#index[0] === '/' && posix.dirname(scriptName) !== posix.resolve(folder)) return undefined
    const { entry, isEnd } = this.#look(scriptName)
    const isScript = isEnd && entry.stats.isFile() && this.#mayRun(scriptName, entry)
    return isScript ? { scriptName, pathInfo: '', file: entry } : undefined
  }

  /** Without local files, only a final slash shows that a path is a folder. */
  #remoteIndex(index: string): Script {
    const path = this.context.sitePath
    return { ...this.#named(posix.resolve(path.endsWith('/') ? path : '/', index)), pathInfo: '' }
  }

  /** A script that Rouse would hide is not run on the FastCGI server, whether or not the file exists here. */
  #mayRun(scriptName: string, file: Entry | undefined): boolean {
    const { runList } = this.context.site.files
    if (file && file.kind !== 'hidden') return runList.allowsFile(file.name)
    if (scriptName.length > MAX_PATH_LENGTH) return false
    const name = file?.name ?? posix.join(this.#top.name, scriptName.slice(1))
    // Source files in other languages are hidden from visitors, but their FastCGI servers must be able to run them.
    if (file && !this.hiding.hidesSource(name)) return false
    if (file && this.#look(posix.dirname(scriptName)).entry.kind === 'hidden') return false
    const segments = name.split('/')
    const isOpen = (): boolean =>
      runList.allowsFile(name) &&
      !this.hiding.hidesProgram(name) &&
      !segments.reduce(
        (isInHidden, _, i) => this.hiding.hides(segments.slice(0, i + 1).join('/'), isInHidden),
        false,
      )
    return name.length <= MAX_UNTIMED_LENGTH ? isOpen() : (runWithSharedBudget(isOpen)?.result ?? false)
  }

  #look(path: string): ReturnType<typeof walk> {
    return walk(this.context.site.files, this.context.disk, this.#top, path.split('/').filter(Boolean))
  }
}
