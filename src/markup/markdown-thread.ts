// The entry point of the threads that render Markdown. It is built to dist/markdown-thread.js.
import { parentPort } from 'node:worker_threads'
import { Failure } from '../failure.js'
import { type FrontMatter, splitFrontMatter } from './data.js'
import { type MarkdownOptions, type RenderedMarkdown, renderMarkdown } from './markdown.js'
import { SourceError } from './source.js'

export interface MarkdownJob extends MarkdownOptions {
  text: string
  /** The name to use in error messages. */
  name: string
  hasFrontMatter: boolean
}

export interface MarkdownResult extends RenderedMarkdown {
  data: FrontMatter
  durationMs: number
}

/** An error loses its class when it is sent between threads, so an error in the text is sent as plain data. */
export type MarkdownAnswer = MarkdownResult | { fault: string; fix: string | undefined }

parentPort?.on('message', (job: MarkdownJob) => parentPort?.postMessage(answer(job)))

function answer({ text, name, hasFrontMatter, ...options }: MarkdownJob): MarkdownAnswer {
  const began = performance.now()
  try {
    const { data, body } = hasFrontMatter ? splitFrontMatter(text, name) : { data: {}, body: text }
    return { ...renderMarkdown(body, options), data, durationMs: performance.now() - began }
  } catch (error) {
    const fault = isStackOverflow(error) ? nestedTooDeeply(name) : error
    if (fault instanceof Failure) return { fault: fault.message, fix: fault.details.fix }
    throw error
  }
}

function isStackOverflow(error: unknown): boolean {
  return error instanceof RangeError && error.message.includes('call stack')
}

function nestedTooDeeply(name: string): SourceError {
  const fix = 'Look for a long run of >, * or list markers, and put it in a code block.'
  return new SourceError(name, undefined, 'Its quotes, lists or emphasis are nested too deeply', fix)
}
