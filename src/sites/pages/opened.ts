import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { dataFolder } from '../../tls/data-folder.js'

/** More than one server is likely to list. Beyond it, the oldest project is forgotten, and is asked about again. */
export const MAX_OPENED = 5000

export function openedSitesFile(): string {
  return join(dataFolder(), 'opened-sites.json')
}

/** The folders of the projects that this user has opened. They are kept in a JSON file, which several servers may share. */
export class OpenedProjects {
  #folders: Set<string>

  constructor(private readonly file: string) {
    this.#folders = new Set(this.#read())
  }

  has(folder: string): boolean {
    return this.#folders.has(folder)
  }

  /** Throws if the file cannot be written. The folder then counts as opened until this server ends. */
  add(folder: string): void {
    const all = new Set([...this.#read(), ...this.#folders, folder])
    const kept = [...all].slice(-MAX_OPENED)
    this.#folders = new Set(kept)
    mkdirSync(dirname(this.file), { recursive: true, mode: 0o700 })
    // Renaming keeps another server from reading half a file.
    const draft = `${this.file}.${process.pid}`
    writeFileSync(draft, `${JSON.stringify(kept, null, 2)}\n`, { mode: 0o600 })
    renameSync(draft, this.file)
  }

  /** A missing or damaged file counts as empty, which only means that the user is asked again. */
  #read(): string[] {
    try {
      const stored: unknown = JSON.parse(readFileSync(this.file, 'utf8'))
      return Array.isArray(stored) ? stored.filter((each) => typeof each === 'string').slice(-MAX_OPENED) : []
    } catch {
      return []
    }
  }
}
