import type { Stats } from 'node:fs'
import { join } from 'node:path'
import { isSameVersion, isSettled } from '../../disk/file-version.js'
import { type Snapshot, statNow } from '../../disk/snapshot.js'
import { namesIn } from './watch-glob.js'

const PACKAGE_RECORD = /\.(?:dist-info|gemspec)$/

/** A folder such as site-packages, whose names change when a package is installed, upgraded or removed. */
export class PackageFolder {
  readonly #names: string
  #stats: Stats | undefined
  #isSettled = false

  constructor(readonly path: string) {
    this.#names = this.#list()
  }

  hasChanged(disk: Snapshot): boolean {
    if (this.#isSettled && isSameVersion(this.#stats, disk.stat(this.path))) return false
    if (this.#list() === this.#names) return false
    // Keep reporting it until the script has been restarted.
    this.#isSettled = false
    return true
  }

  /** Whether a package was installed after this ctime. */
  hasPackageAfter(ctimeMs: number): boolean {
    const isLater = (path: string): boolean => (statNow(path)?.ctimeMs ?? 0) > ctimeMs + 1
    const isNew = (name: string): boolean => PACKAGE_RECORD.test(name) && isLater(join(this.path, name))
    return isLater(this.path) && namesIn(this.path).some(isNew)
  }

  #list(): string {
    this.#stats = statNow(this.path)
    this.#isSettled = !this.#stats || isSettled(this.#stats)
    // Python creates __pycache__ there by itself, which is not an install.
    return String(namesIn(this.path).filter((name) => name !== '__pycache__'))
  }
}
