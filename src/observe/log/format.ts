import type {
  FailureEvent,
  NoticeEvent,
  OutputEvent,
  RequestEvent,
  StartEvent,
  StopEvent,
} from '../../events.js'

/** Formats each event as one line, or a failure as several. */
export interface LogFormat {
  request(event: RequestEvent): string
  start(event: StartEvent): string
  stop(event: StopEvent): string
  output(event: OutputEvent): string
  failure(event: FailureEvent): string
  notice(event: NoticeEvent): string
}

/** A clock that formats the time once for each `resolution` milliseconds, however many lines want it. */
export function cachedClock(resolution: number, format: (now: Date) => string): () => string {
  let tick = 0
  let text = ''
  return () => {
    const now = Math.floor(Date.now() / resolution)
    if (now !== tick) text = format(new Date())
    tick = now
    return text
  }
}
