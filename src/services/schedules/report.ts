// What the control API says about schedules. The command prints it, and the dashboard draws it.

export interface RunReport {
  startedAt: string
  /** Absent if Rouse was killed during the run. */
  durationMs?: number
  ok: boolean
  /** Such as "answered 200", or the cause of a failure. */
  result: string
}

export interface ScheduleReport {
  name: string
  cron: string
  timezone?: string
  /** The request or the command line. */
  action: string
  isRunning: boolean
  nextRun: string
  lastRun?: RunReport
}
