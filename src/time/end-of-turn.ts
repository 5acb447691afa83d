/** Bounds the wait under a flood of new connections. */
const MAX_POSTPONEMENTS = 64

let waiting: (() => void)[] = []
let isMoreComing = false

/**
 * Runs `task` after this turn of the event loop has read everything that has arrived. Doing one step for many requests
 * in a row is much cheaper than taking each request through every step: the processor's caches stay warm, and the
 * kernel wakes the other process only once.
 */
export function atEndOfTurn(task: () => void): void {
  if (waiting.push(task) === 1) setImmediate(runWaiting, 0)
}

/**
 * Delays a write until the other tasks of the current batch have run, without waiting for any I/O. When writes follow
 * each other closely, the process that reads them is still awake for the later ones.
 */
export function afterBatch(write: () => void): void {
  process.nextTick(write)
}

/**
 * Call this for each new connection. Node accepts only one connection in each turn of the event loop. If every turn
 * also ran a whole batch, many clients that connect at once would wait for seconds. So the batch waits for a turn that
 * brings no new connection.
 */
export function postponeEndOfTurn(): void {
  isMoreComing = true
}

function runWaiting(postponements: number): void {
  const mustWait = isMoreComing && postponements < MAX_POSTPONEMENTS
  isMoreComing = false
  if (mustWait) {
    setImmediate(runWaiting, postponements + 1)
    return
  }
  const tasks = waiting
  waiting = []
  for (const task of tasks) task()
}
