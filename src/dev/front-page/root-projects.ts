import { activityOf } from '../../control/activity.js'
import type { Journal } from '../../control/journal.js'
import { reportProcesses } from '../../control/processes.js'
import type { LogEntry } from '../../control/reports.js'
import { Snapshot } from '../../disk/snapshot.js'
import { Failure, toFailure } from '../../failure.js'
import type { RouseServer } from '../../front/server.js'
import { ownHostOf } from '../../handlers/app/own-host.js'
import { appsOf } from '../../handlers/app/proxy.js'
import { encodePath } from '../../http/url-path.js'
import { findProjects, indexHostOf } from './find-projects.js'
import { guessKind } from './kind.js'
import type { ProjectReport, Projects } from './projects.js'

/** The projects in the root of one server. A project's id is its path from the root. */
export class RootProjects implements Projects {
  constructor(
    private readonly server: RouseServer,
    private readonly journal: Journal,
  ) {}

  async report(): Promise<ProjectReport[]> {
    const { site, supervisor } = this.server
    const processes = await reportProcesses(supervisor.all)
    const errorsAndStarts = this.journal
      .after(0)
      .filter(({ event }) => event === 'error' || event === 'start')
    const disk = new Snapshot()
    return findProjects(site).map(({ folder, isApp }) => {
      const { name } = folder
      const activity = activityOf(belongingTo(name, processes), belongingTo(name, errorsAndStarts))
      return {
        id: name,
        name,
        kind: guessKind(folder.path),
        host: (isApp ? ownHostOf : indexHostOf)(site, disk, folder),
        path: encodePath(`/${name}/`),
        canStart: isApp,
        ...activity,
        state: activity.state === 'asleep' && !isApp ? 'ready' : activity.state,
      }
    })
  }

  async start(id: string): Promise<void> {
    const { site, events } = this.server
    const app = findProjects(site).find(({ folder, isApp }) => isApp && folder.name === id)
    if (!app) throw new Failure('not-found', `There is no app named ${id}.`)
    const { process } = appsOf(site).appOf(app.folder)
    try {
      const lease = await process.acquire(new Snapshot())
      lease.release()
    } catch (error) {
      events.emit('failure', { failure: toFailure(error) })
      throw error
    }
  }

  async stop(id: string): Promise<void> {
    await Promise.all(belongingTo(id, this.server.supervisor.all).map((process) => process.stop()))
  }

  async logs(id: string): Promise<LogEntry[]> {
    return belongingTo(id, this.journal.after(0))
  }
}

/** An app has the name of its folder, and a script or PHP page is named by its path. */
function belongingTo<T extends { name?: string; kind?: string }>(project: string, all: readonly T[]): T[] {
  // A service or the PHP pool may happen to have the same name as a folder.
  return all.filter(({ name, kind = 'app' }) =>
    name === project ? kind === 'app' : name?.startsWith(`${project}/`),
  )
}
