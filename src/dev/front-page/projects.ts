import type { Activity, LogEntry } from '../../control/reports.js'

/** A row of the front page: a site, or a project in the root. */
export interface ProjectReport extends Omit<Activity, 'state'> {
  /** No other row has the same id. */
  id: string
  name: string
  /** What it is made with, such as `Vite` or `Laravel`. */
  kind: string
  /** The host at which it is served, without a port. If it has none, `path` leads to it. */
  host?: string
  path?: string
  /** A `ready` project needs no process of its own, and an `external` one is a server that the user runs by hand. */
  state: Activity['state'] | 'ready' | 'external'
  canStart: boolean
}

/** What the front page lists and controls. */
export interface Projects {
  report(): Promise<ProjectReport[]>
  /** Resolves once the project listens. */
  start(id: string): Promise<void>
  stop(id: string): Promise<void>
  /** Its latest output. Reading it does not start the project. */
  logs(id: string): Promise<(LogEntry | string)[]>
}
