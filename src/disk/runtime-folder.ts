import {
  chmodSync,
  chownSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
} from 'node:fs'
import { lstat, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, join, resolve } from 'node:path'
import { errorCode } from '../failure.js'
import { realPath } from './paths.js'

const FOLDER_NAME = /^rouse-(\d+)-\w{6}$/

type Owner = { uid: number; gid: number }

/**
 * The temporary folder, or /tmp if its path is too long: a Unix socket's path is limited to about 100 bytes. The path
 * is absolute, because child processes have other working folders.
 */
export function shortTmpdir(): string {
  const folder = resolve(tmpdir())
  return Buffer.byteLength(folder) > 56 ? '/tmp' : folder
}

/** Where one server keeps its Unix sockets and other working files. It is made on first use. */
export class RuntimeFolder {
  #path: string | undefined
  #paths = 0

  /** A new path in the private folder of `owner`. */
  socketPath(owner?: Owner): string {
    return join(this.privateFolder(owner), `${++this.#paths}.sock`)
  }

  /** A folder that only `owner` can enter. The default owner is the user that Rouse runs as. */
  privateFolder(owner?: Owner): string {
    const folder = join(this.#top(), String(owner?.uid ?? 'own'))
    if (mkdirSync(folder, { mode: 0o700, recursive: true }) && owner) chownSync(folder, owner.uid, owner.gid)
    return folder
  }

  /** A new path in a folder that everyone can read, and only we can write. */
  publicPath(extension: string): string {
    const folder = join(this.#top(), 'public')
    if (mkdirSync(folder, { recursive: true })) chmodSync(folder, 0o755)
    return join(folder, `${++this.#paths}.${extension}`)
  }

  #top(): string {
    // The system may have cleaned up the folder since the last call, and another user may have reused its name.
    if (!this.#path || !isOwnFolder(this.#path)) {
      this.#path = mkdtempSync(join(shortTmpdir(), `rouse-${process.pid}-`))
      chmodSync(this.#path, 0o711)
    }
    return this.#path
  }

  remove(): void {
    if (this.#path && isOwnFolder(this.#path)) rmSync(this.#path, { recursive: true, force: true })
    this.#path = undefined
  }
}

/** The private folders of this user's servers, in the order of their pids. Some may be stale. */
export function ownRuntimeFolders(): { pid: number; folder: string }[] {
  // A service manager and a login shell often disagree about TMPDIR.
  const folders = [...new Set([shortTmpdir(), '/tmp'].map((parent) => realPath(parent)))].flatMap(
    (parent) => {
      const names = existsSync(parent) ? readdirSync(parent) : []
      return names.filter((name) => FOLDER_NAME.test(name)).map((name) => join(parent, name))
    },
  )
  return folders
    .filter(isOwnFolder)
    .map((path) => ({ pid: Number(FOLDER_NAME.exec(basename(path))?.[1]), folder: join(path, 'own') }))
    .sort((a, b) => a.pid - b.pid)
}

function isOwnFolder(path: string): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false })
  return stats?.isDirectory() === true && stats.uid === process.geteuid?.()
}

/** Removes the folders that this user's servers left behind when they were killed. */
export async function sweepStaleFolders(): Promise<void> {
  const parent = shortTmpdir()
  for (const name of await readdir(parent).catch(() => [])) {
    const pid = Number(FOLDER_NAME.exec(name)?.[1])
    if (!pid || (pid !== process.pid && processExists(pid))) continue
    const path = join(parent, name)
    const stats = await lstat(path).catch(() => undefined)
    // In a container every start has the same process id.
    if (stats && pid === process.pid && stats.mtimeMs > Date.now() - process.uptime() * 1000) continue
    // Another server that is starting now may be sweeping the same folder.
    if (stats?.uid === process.geteuid?.()) await rm(path, { recursive: true, force: true }).catch(() => {})
  }
}

/** Also true for a zombie, and for another user's process. */
export function processExists(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return errorCode(error) === 'EPERM'
  }
}
