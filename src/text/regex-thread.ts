import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { errorCode, Failure } from '../failure.js'
import { cpuMsSince } from '../limits/processor-time.js'

const LIMIT_MS = 2000
const MAX_PENDING = 32
const THREAD_IDLE_MS = 10_000

const THREAD_SOURCE = `
  const { parentPort } = require('node:worker_threads')
  parentPort.on('message', ([regex, edits]) =>
    parentPort.postMessage(edits.map(({ text, replacement }) => text.replace(regex, replacement))))`

export interface Edit {
  text: string
  /** As for `String.replace`: `$1` is the first group. */
  replacement: string
}

let pending = 0
let queue: Promise<unknown> = Promise.resolve()
let idle: { thread: Worker; timer: NodeJS.Timeout } | undefined

/** Jobs run one after another. One that outlasts the limit gives undefined. */
export async function replaceOnThread(regex: RegExp, edits: Edit[]): Promise<string[] | undefined> {
  if (pending === MAX_PENDING) throw new Failure('busy', `${MAX_PENDING} texts are waiting for a slow regex.`)
  pending++
  const job = queue.then(() => askThread(regex, edits)).finally(() => pending--)
  // The queue must not keep the last result in memory.
  queue = Promise.allSettled([job]).then(() => {})
  return job
}

async function askThread(regex: RegExp, edits: Edit[]): Promise<string[] | undefined> {
  clearTimeout(idle?.timer)
  const kept = idle?.thread
  idle = undefined
  const thread = kept ?? (await startThread())
  const limit = processorTimeout(LIMIT_MS)
  try {
    thread.postMessage([regex, edits])
    const answer = once(thread, 'message', { signal: limit.signal })
    // The request keeps the process alive for as long as anyone wants the answer.
    thread.unref()
    const [texts] = await answer
    idle = { thread, timer: setTimeout(retire, THREAD_IDLE_MS).unref() }
    return texts
  } catch (error) {
    await thread.terminate()
    if (errorCode(error) === 'ABORT_ERR') return undefined
    throw error
  } finally {
    limit.cancel()
  }
}

/** Aborts once `ms` have passed and this process has had as much of a processor: a busy machine is not the regex's fault. */
function processorTimeout(ms: number): { signal: AbortSignal; cancel(): void } {
  const controller = new AbortController()
  const cpuBefore = process.cpuUsage()
  const look = (): void => {
    const left = ms - cpuMsSince(cpuBefore)
    if (left > 0) timer = setTimeout(look, left).unref()
    else controller.abort()
  }
  let timer = setTimeout(look, ms).unref()
  return { signal: controller.signal, cancel: () => clearTimeout(timer) }
}

async function startThread(): Promise<Worker> {
  const thread = new Worker(THREAD_SOURCE, { eval: true, execArgv: [] })
  await once(thread, 'online')
  return thread
}

function retire(): void {
  void idle?.thread.terminate()
  idle = undefined
}
