import { setFlagsFromString } from 'node:v8'
import { rehearse } from '../http/rehearse.js'
import { borrowPort, returnPort } from '../process/ports.js'
import { createApp } from '../server/app.js'

/** Work for the pause between the launch and the first request. It is for the command alone, which owns its process. */
export function settleIn(): void {
  rehearse((answer) => createApp(answer, () => {}))
  // As with HTTP, only the first time is slow. A script that meets the same failure will report it.
  borrowPort().then(returnPort, () => {})
  // Hundreds of live scripts teach V8 that sockets, timers and their parts live long. It would then make
  // those of every request in its old generation too. Set sooner, this would void the launch's code caches.
  setFlagsFromString('--no-allocation-site-pretenuring')
}
