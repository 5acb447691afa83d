import { once } from 'node:events'
import type { Worker } from 'node:worker_threads'
import { errorCode } from '../failure.js'
import { processorTimeout } from './processor-time.js'

const IDLE_MS = 10_000

/**
 * A pool of worker threads that answer each message with one message. Threads start on demand and stop when idle. The
 * pool itself has no size limit, so callers must limit their jobs with a `Semaphore`.
 */
export class ThreadPool<Job, Answer> {
  readonly #idle: { thread: Worker; timer: NodeJS.Timeout }[] = []

  constructor(private readonly createThread: () => Worker) {}

  /** If the job takes longer than `limitMs`, this terminates the thread and returns undefined. */
  async run(job: Job, limitMs?: number): Promise<Answer | undefined> {
    const thread = this.#takeIdle() ?? (await this.#start())
    const limit = limitMs === undefined ? undefined : processorTimeout(limitMs)
    try {
      thread.postMessage(job)
      const answered = once(thread, 'message', { signal: limit?.signal })
      // The thread need not keep the process alive, because the waiting request's socket does.
      thread.unref()
      const [answer] = await answered
      this.#keepIdle(thread)
      return answer
    } catch (error) {
      await thread.terminate()
      if (errorCode(error) === 'ABORT_ERR') return undefined
      throw error
    } finally {
      limit?.cancel()
    }
  }

  async #start(): Promise<Worker> {
    const thread = this.createThread()
    await once(thread, 'online')
    return thread
  }

  /** Takes the most recently used thread, so that the others can reach their idle timeout. */
  #takeIdle(): Worker | undefined {
    const idle = this.#idle.pop()
    clearTimeout(idle?.timer)
    return idle?.thread
  }

  #keepIdle(thread: Worker): void {
    // The timers fire in the order of the list, so the thread that has timed out is always the first.
    const timer = setTimeout(() => void this.#idle.shift()?.thread.terminate(), IDLE_MS).unref()
    this.#idle.push({ thread, timer })
  }
}
