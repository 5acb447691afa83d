import { Worker } from 'node:worker_threads'
import type { ClientKey } from '../limits/fair-share.js'
import { Semaphore } from '../limits/semaphore.js'
import { ThreadPool } from '../limits/thread-pool.js'

const LIMIT_MS = 2000

const THREAD_SOURCE = `
  const { parentPort } = require('node:worker_threads')
  parentPort.on('message', ([regex, edits]) =>
    parentPort.postMessage(edits.map(({ text, replacement }) => text.replace(regex, replacement))))`

export interface Edit {
  text: string
  /** As for `String.replace`: `$1` is the first group. */
  replacement: string
}

const semaphore = new Semaphore({
  permits: 1,
  maxPending: 32,
  queueDescription: 'texts are waiting for a slow regex',
})
const threads = new ThreadPool<[RegExp, Edit[]], string[]>(
  () => new Worker(THREAD_SOURCE, { eval: true, execArgv: [] }),
)

/** Runs replacements on a worker thread, one job at a time. Returns undefined if the job times out. */
export function replaceOnThread(
  regex: RegExp,
  edits: Edit[],
  client?: ClientKey,
): Promise<string[] | undefined> {
  return semaphore.run(client, () => threads.run([regex, edits], LIMIT_MS))
}
