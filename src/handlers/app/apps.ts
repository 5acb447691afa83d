import { Slots } from '../../process/lifecycle/slots.js'
import { shuttingDown } from '../../process/lifecycle/wait-queue.js'
import type { Fleet, Supervised } from '../../process/supervised.js'
import type { Supervisor } from '../../process/supervisor.js'
import type { Entry } from '../../routing/target.js'
import { App } from './app.js'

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

  appOf(folder: Entry): App {
    let app = this.#byPath.get(folder.path)
    if (!app) {
      const { isClosed, config } = this.supervisor
      if (isClosed) throw shuttingDown()
      if (this.#byPath.size >= config.maxProcesses + MAX_STOPPED_APPS) this.#forgetStopped()
      app = new App(folder, this.supervisor, this.#slots)
      this.#byPath.set(folder.path, app)
    }
    return app
  }

  sourcesOf(path: string): string[] {
    return this.#byPath.get(path)?.sourcePaths ?? []
  }

  reconfigure(): void {
    for (const app of this.#byPath.values()) app.process.reconfigure()
    this.#slots.reconsider()
  }

  #forgetStopped(): void {
    for (const [path, app] of this.#byPath) if (app.process.instances.size === 0) this.#byPath.delete(path)
  }
}
