import { once } from 'node:events'
import type { Worker } from 'node:worker_threads'
import { errorCode } from '../failure.js'
import { processorTimeout } from './processor-time.js'

const IDLE_MS = 10_000

/**
 * Worker threads that answer each message with one message. They start when needed and end when idle.
 * There is a thread for each job that is running, so callers bound their jobs with a `Semaphore`.
 */
export class ThreadPool<Job, Answer> {
  readonly #idle: { thread: Worker; timer: NodeJS.Timeout }[] = []

  constructor(private readonly createThread: () => Worker) {}

  /** Gives undefined, and ends the thread, if the job outlasts `limitMs`. */
  async run(job: Job, limitMs?: number): Promise<Answer | undefined> {
    const thread = this.#takeIdle() ?? (await this.#start())
    const limit = limitMs === undefined ? undefined : processorTimeout(limitMs)
    try {
      thread.postMessage(job)
      const answered = once(thread, 'message', { signal: limit?.signal })
      // The request keeps the process alive for as long as anyone wants the answer.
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

  /** The one that was used last, so that the others reach their idle timeout. */
  #takeIdle(): Worker | undefined {
    const idle = this.#idle.pop()
    clearTimeout(idle?.timer)
    return idle?.thread
  }

  #keepIdle(thread: Worker): void {
    // Timers fire in the order of the list, so the thread whose time is up is the first.
    const timer = setTimeout(() => void this.#idle.shift()?.thread.terminate(), IDLE_MS).unref()
    this.#idle.push({ thread, timer })
  }
}
