import { isDeepStrictEqual } from 'node:util'
import { Snapshot } from '../../disk/snapshot.js'
import { Slots } from '../../process/lifecycle/slots.js'
import { shuttingDown } from '../../process/lifecycle/wait-queue.js'
import type { Fleet, Supervised } from '../../process/supervised.js'
import type { Supervisor } from '../../process/supervisor.js'
import type { Entry } from '../../routing/target.js'
import { App } from './app.js'
import { appDetectorOf } from './app-detector.js'

const MAX_STOPPED_APPS = 1024

/** The apps that have had a request, by folder. */
export class Apps implements Fleet {
  readonly #byPath = new Map<string, App>()
  readonly #slots = new Slots(() => this.supervisor.config.maxProcesses, 'apps')

  constructor(private readonly supervisor: Supervisor) {
    supervisor.events.on('output', ({ name, line }) => {
      for (const app of this.#byPath.values()) if (app.process.name === name) app.output.addLine(line)
    })
  }

  get members(): Supervised[] {
    return [...this.#byPath.values()].map((app) => app.process)
  }

  appOf(folder: Entry, disk = new Snapshot()): App {
    let app = this.#find(disk, folder)
    if (!app) {
      const { isClosed, config } = this.supervisor
      if (isClosed) throw shuttingDown()
      if (this.#byPath.size >= config.maxProcesses + MAX_STOPPED_APPS) this.#forgetStopped()
      app = new App(folder, this.supervisor, this.#slots)
      this.#byPath.set(folder.path, app)
    }
    return app
  }

  sourcesOf(folder: Entry): string[] {
    return this.#find(new Snapshot(), folder)?.sourcePaths ?? []
  }

  reconfigure(): void {
    for (const app of this.#byPath.values()) app.process.reconfigure()
    this.#slots.reconsider()
  }

  /**
   * Symlinks give one folder several names. They share the process of whichever name started first, because a second
   * copy would fight the first for its pid file, its port or its build folder.
   */
  #find(disk: Snapshot, folder: Entry): App | undefined {
    const own = this.#byPath.get(folder.path)
    if (own && isRunning(own)) return own
    const twin = [...this.#byPath.values()].find(
      (app) =>
        isRunning(app) && isSameFolder(disk, app.folder, folder) && this.#runAlike(disk, app.folder, folder),
    )
    return twin ?? own
  }

  /** The config can make two programs of one folder, such as a staging copy with other variables. */
  #runAlike(disk: Snapshot, ...folders: Entry[]): boolean {
    const [first, second] = folders.map((folder) => {
      const stats = disk.stat(folder.path) ?? folder.stats
      const project = appDetectorOf(this.supervisor.config).projectIn(disk, { ...folder, stats })
      const { command, env = {}, user } = project?.settings ?? {}
      return project && { command, env, user }
    })
    return isDeepStrictEqual(first, second)
  }

  #forgetStopped(): void {
    for (const [path, app] of this.#byPath) if (!isRunning(app)) this.#byPath.delete(path)
  }
}

function isRunning(app: App): boolean {
  return app.process.instances.size > 0
}

function isSameFolder(disk: Snapshot, ...folders: Entry[]): boolean {
  const [first, second] = folders.map(({ path }) => disk.stat(path))
  return first !== undefined && first.ino === second?.ino && first.dev === second.dev
}
