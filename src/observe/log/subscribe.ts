import type { Events } from '../../events.js'
import type { LogEvent } from '../../types/events.js'
import { jsonFormat } from './json.js'

/** Gives a listener every event, as the object that the JSON log would print. */
export function subscribe(events: Events, listener: (event: LogEvent) => void): void {
  // The listener runs in a microtask, so that an error in it cannot interrupt a request or a restart.
  const deliver = (line: string): void => queueMicrotask(() => listener(JSON.parse(line)))
  events.on('request', (event) => deliver(jsonFormat.request(event)))
  events.on('start', (event) => deliver(jsonFormat.start(event)))
  events.on('stop', (event) => deliver(jsonFormat.stop(event)))
  events.on('output', (event) => deliver(jsonFormat.output(event)))
  events.on('failure', (event) => deliver(jsonFormat.failure(event)))
  events.on('notice', (event) => deliver(jsonFormat.notice(event)))
}
