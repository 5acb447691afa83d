import { fileGlobs, type PathTest } from '../../disk/glob.js'

/** The entry that allows a root that is itself an app. */
const ROOT = '.'
const ANY_NAME_WITH_EXTENSION = /^(?!!).*\*\.[^/]*$/

/** The `run` setting: an allow-list of the files and apps that a request may start. Names are relative to the root. */
export class RunList {
  readonly allowsFile: PathTest = () => true
  readonly allowsApp: PathTest = () => true

  constructor(globs: readonly string[] | undefined) {
    if (!globs) return
    this.allowsFile = fileGlobs(globs)
    // `*.php` is meant for files, and must not start an uploaded folder that is called x.php.
    const matchesFolder = fileGlobs(globs.filter((glob) => !ANY_NAME_WITH_EXTENSION.test(glob)))
    this.allowsApp = (name) => (name === '' ? globs.includes(ROOT) : matchesFolder(name))
  }
}
