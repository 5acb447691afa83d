import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'

export type Ask = (question: string) => Promise<string>

/**
 * Gives `useAsk` a function that asks questions at the terminal. Prompts go to standard error, so that the output can
 * be piped. All questions share one reader, so text that is typed early is not lost, and secret text is not shown.
 */
export async function withPrompts<T>(useAsk: (ask: Ask) => Promise<T>, { secret = false } = {}): Promise<T> {
  const output = secret ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 })
  const lines = terminal[Symbol.asyncIterator]()
  try {
    return await useAsk(async (question) => {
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
