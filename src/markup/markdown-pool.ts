import { Worker } from 'node:worker_threads'
import { Failure } from '../failure.js'
import { MAX_WAITING } from '../limits/fair-queue.js'
import type { ClientKey } from '../limits/fair-share.js'
import { Semaphore } from '../limits/semaphore.js'
import { ThreadPool } from '../limits/thread-pool.js'
import type { MarkdownAnswer, MarkdownJob, MarkdownResult } from './markdown-thread.js'

/** Several, so that a slow page does not hold up the other Markdown pages. */
const MAX_THREADS = 4
/** As on the main thread. With a thread's usual 4 MB, endless nesting would take far longer to fail. */
const STACK_MB = 1

const turns = new Semaphore({
  permits: MAX_THREADS,
  maxPending: MAX_WAITING,
  whatWaits: 'Markdown texts are waiting to be rendered',
})
const threads = new ThreadPool<MarkdownJob, MarkdownAnswer>(
  () =>
    new Worker(new URL('./markdown-thread.js', import.meta.url), {
      execArgv: [],
      resourceLimits: { stackSizeMb: STACK_MB },
    }),
)

/**
 * Renders on another thread, so that other requests do not wait. Undefined if it outlasts `limitMs`.
 * `makeJob` is called once a thread is free, so that the queue holds no texts.
 */
export async function renderOnThread(
  makeJob: () => MarkdownJob,
  limitMs: number,
  client: ClientKey,
): Promise<MarkdownResult | undefined> {
  const answer = await turns.run(client, () => threads.run(makeJob(), limitMs))
  if (answer && 'fault' in answer) throw new Failure('internal', answer.fault, { fix: answer.fix })
  return answer
}
