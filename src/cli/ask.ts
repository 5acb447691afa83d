import { createInterface } from 'node:readline/promises'
import { Writable } from 'node:stream'

/** Asks at the terminal. The question goes to standard error, so that output can be piped. */
export async function ask(question: string, { secret = false } = {}): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() })
  const terminal = createInterface({
    input: process.stdin,
    output: secret ? nowhere : process.stderr,
    terminal: true,
  })
  if (secret) process.stderr.write(question)
  try {
    const cancelled = new Promise<never>((_, reject) =>
      terminal.once('close', () => reject(new Error('Cancelled.'))),
    )
    return await Promise.race([terminal.question(question), cancelled])
  } finally {
    terminal.close()
    if (secret) process.stderr.write('\n')
  }
}
