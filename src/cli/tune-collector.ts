import { setFlagsFromString } from 'node:v8'

/**
 * Hundreds of live scripts teach V8 that sockets, timers and their parts live long. It then makes those of
 * every request in its old generation too, where they are dear to collect. This is for the command alone,
 * since the setting holds for the whole process, and comes after the launch, since it voids V8's code caches.
 */
export function tuneCollector(): void {
  setFlagsFromString('--no-allocation-site-pretenuring')
}
