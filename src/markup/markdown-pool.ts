import { Worker } from 'node:worker_threads'
import { Failure } from '../failure.js'
import { MAX_WAITING } from '../limits/fair-queue.js'
import type { ClientKey } from '../limits/fair-share.js'
import { Semaphore } from '../limits/semaphore.js'
import { ThreadPool } from '../limits/thread-pool.js'
import type { MarkdownAnswer, MarkdownJob, MarkdownResult } from './markdown-thread.js'

/** Several, so that a slow page does not hold up the other Markdown pages. */
const MAX_THREADS = 4
/**
 * The same stack size as the main thread. With a worker's default of 4 MB, very deep nesting would take much longer
 * to fail.
 */
const STACK_MB = 1

const semaphore = new Semaphore({
  permits: MAX_THREADS,
  maxPending: MAX_WAITING,
  queueDescription: 'Markdown texts are waiting to be rendered',
})
const threads = new ThreadPool<MarkdownJob, MarkdownAnswer>(
  () =>
    new Worker(new URL('./markdown-thread.js', import.meta.url), {
      execArgv: [],
      resourceLimits: { stackSizeMb: STACK_MB },
    }),
)

/**
 * Renders on a worker thread, so that other requests do not wait. Returns undefined if it takes longer than
 * `limitMs`. `makeJob` is called only when a thread is free, so that queued jobs do not hold their text in memory.
 */
export async function renderOnThread(
  makeJob: () => MarkdownJob,
  limitMs: number,
  client: ClientKey,
): Promise<MarkdownResult | undefined> {
  const answer = await semaphore.run(client, () => threads.run(makeJob(), limitMs))
  if (answer && 'fault' in answer) throw new Failure('internal', answer.fault, { fix: answer.fix })
  return answer
}
