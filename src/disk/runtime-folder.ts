import { chmodSync, chownSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { lstat, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { errorCode } from '../failure.js'

const FOLDER_NAME = /^rouse-(\d+)-\w{6}$/

/** A socket's path may be about a hundred bytes long, so a deep TMPDIR will not do. */
export function shortTmpdir(): string {
  return tmpdir().length > 56 ? '/tmp' : tmpdir()
}

/** Where one server keeps its Unix sockets. It is made on first use. */
export class RuntimeFolder {
  #path: string | undefined
  #sockets = 0

  /** A new path in a folder that only `owner` (by default, we) can enter. */
  socketPath(owner?: { uid: number; gid: number }): string {
    // A cleaner of old temporary files may have been here since the last call.
    if (!this.#path || !existsSync(this.#path)) {
      this.#path = mkdtempSync(join(shortTmpdir(), `rouse-${process.pid}-`))
      chmodSync(this.#path, 0o711)
    }
    const folder = join(this.#path, String(owner?.uid ?? 'own'))
    if (mkdirSync(folder, { mode: 0o700, recursive: true }) && owner) chownSync(folder, owner.uid, owner.gid)
    return join(folder, `${++this.#sockets}.sock`)
  }

  remove(): void {
    if (this.#path) rmSync(this.#path, { recursive: true, force: true })
    this.#path = undefined
  }
}

/** Removes what servers of this user left behind when they were killed. */
export async function sweepStaleFolders(): Promise<void> {
  const parent = shortTmpdir()
  for (const name of await readdir(parent).catch(() => [])) {
    const pid = FOLDER_NAME.exec(name)?.[1]
    if (!pid || isRunning(Number(pid))) continue
    const path = join(parent, name)
    const stats = await lstat(path).catch(() => undefined)
    // Another server that is starting now may be sweeping the same folder.
    if (stats?.uid === process.geteuid?.()) await rm(path, { recursive: true, force: true }).catch(() => {})
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch (error) {
    return errorCode(error) === 'EPERM'
  }
}
