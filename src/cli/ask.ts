import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'

export type Ask = (question: string) => Promise<string>

/**
 * Lets `talk` ask questions at the terminal. They go to standard error, so that output can be piped.
 * One reader serves them all, so what is typed ahead is neither lost nor, if secret, shown.
 */
export async function converse<T>(talk: (ask: Ask) => Promise<T>, { secret = false } = {}): Promise<T> {
  const output = secret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 })
  const lines = terminal[Symbol.asyncIterator]()
  try {
    return await talk(async (question) => {
      terminal.setPrompt(question)
      if (secret) process.stderr.write(question)
      else terminal.prompt()
      const { done, value } = await lines.next()
      if (secret || done) process.stderr.write('\n')
      if (done) throw new Error('Cancelled.')
      return value
    })
  } finally {
    terminal.close()
  }
}
