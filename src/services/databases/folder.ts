import { randomBytes } from 'node:crypto'
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path'
import type { Config } from '../../config/schema/schema.js'
import { RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { realPath } from '../../disk/paths.js'
import { errorMessage, Failure } from '../../failure.js'
import { dataFolder } from '../../tls/data-folder.js'
import { siteId } from '../tcp/plan.js'

const MOVE_DATA_HOME = 'Point XDG_DATA_HOME at a folder outside the site, which this user can write.'

/**
 * Where one database is kept. The server has `data/`, and the files beside it are Rouse's. They are outside the site,
 * so that no deploy copies them, and no `git clean` deletes them.
 */
export class DatabaseFolder {
  readonly path: string
  readonly data: string

  constructor(config: Config, name: string, use: string) {
    // Under root, the server runs as another user, who cannot enter root's home folder.
    const usesSystemFolder = RUNNING_AS_ROOT && !isAbsolute(process.env.XDG_DATA_HOME ?? '')
    const top = usesSystemFolder ? '/var/lib/rouse-databases' : `${dataFolder()}-databases`
    const site = basename(realPath(config.root))
      .replace(/[^\w.-]/g, '_')
      .slice(0, 40)
    this.path = join(top, `${site}-${siteId(config)}`, `${name}.${use}`)
    this.data = join(this.path, 'data')
    if (couldBeServed(this.path, config.root)) {
      const cause = `The data of ${name} would be in ${this.path}, where visitors could download it.`
      throw new Failure('cannot-start', cause, { fix: MOVE_DATA_HOME })
    }
  }

  create(): void {
    try {
      makeEnterable(this.path)
    } catch (error) {
      throw new Failure('cannot-start', `Cannot make ${this.path}: ${errorMessage(error)}.`, {
        fix: MOVE_DATA_HOME,
      })
    }
  }

  /** It is made at random, the first time that it is asked for. */
  password(): string {
    if (this.read('password') === undefined) this.write('password', randomBytes(16).toString('hex'))
    return this.read('password') as string
  }

  read(name: string): string | undefined {
    const path = join(this.path, name)
    return existsSync(path) ? readFileSync(path, 'utf8').trim() : undefined
  }

  write(name: string, text: string): void {
    const draft = join(this.path, `${name}.${process.pid}~`)
    writeFileSync(draft, `${text}\n`, { mode: 0o600, flush: true })
    renameSync(draft, join(this.path, name))
  }
}

/** Makes a folder and its parents. Whatever the umask is, the server's user can pass through them. */
function makeEnterable(path: string): void {
  if (existsSync(path)) return
  makeEnterable(dirname(path))
  mkdirSync(path, { recursive: true })
  chmodSync(path, RUNNING_AS_ROOT ? 0o711 : 0o700)
}

/** Whether a path is inside the root. Below a name that starts with a dot, such as `.local`, nothing is served. */
function couldBeServed(path: string, root: string): boolean {
  let existing = path
  while (!existsSync(existing)) existing = dirname(existing)
  const real = join(realPath(existing), relative(existing, path))
  return !relative(realPath(root), real)
    .split(sep)
    .some((name) => name.startsWith('.') && name !== '.well-known')
}
