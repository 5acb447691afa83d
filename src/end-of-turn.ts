let waiting: (() => void)[] = []

/**
 * Runs `task` once this turn of the event loop has read all that has arrived. Doing one step for
 * many requests in a row is much cheaper than taking each through every step, for the processor's
 * caches and for the kernel, which then wakes the other side once.
 */
export function atEndOfTurn(task: () => void): void {
  if (waiting.push(task) === 1) setImmediate(runWaiting)
}

function runWaiting(): void {
  const tasks = waiting
  waiting = []
  for (const task of tasks) task()
}
