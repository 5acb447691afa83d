import { isatty } from 'node:tty'

/** npm forwards Ctrl-C just after the terminal has sent it. A second signal within this time is that duplicate. */
const DUPLICATE_MS = 200

export interface SignalHandlers {
  stop(): void
  /** A second Ctrl-C. */
  kill(): void
  reload(): void
}

export function handleSignals({ stop, kill, reload }: SignalHandlers): void {
  const terminals = [0, 1, 2].filter((fd) => isatty(fd))
  const duplicateMs = process.env.npm_lifecycle_event ? DUPLICATE_MS : 0
  let stoppedAt: number | undefined
  const onStop = (): void => {
    if (stoppedAt !== undefined && performance.now() - stoppedAt >= duplicateMs) kill()
    stoppedAt ??= performance.now()
    stop()
  }
  process.on('SIGINT', onStop).on('SIGTERM', onStop)
  // SIGHUP also comes when the terminal closes, and then nobody is left to press Ctrl-C.
  process.on('SIGHUP', () => (terminals.every((fd) => isatty(fd)) ? reload() : stop()))
}
