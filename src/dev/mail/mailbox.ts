import type { Events } from '../../events.js'
import { Failure } from '../../failure.js'
import { formatSize } from '../../text/units.js'
import { MAX_MAILBOX_BYTES, MAX_MESSAGE_BYTES, MAX_MESSAGES } from './limits.js'
import type { Message } from './message.js'

/** Keeps the mail that a site's programs have sent, in memory. It never passes any on. */
export class Mailbox {
  /** The newest comes first. */
  messages: Message[] = []

  constructor(private readonly events: Events) {}

  /** Reads one message to its end, and keeps it. */
  async receive(chunks: AsyncIterable<Buffer>, recipients: string[] = []): Promise<void> {
    const source = await readSource(chunks)
    if (!source) {
      const message = `Refused a mail of over ${formatSize(MAX_MESSAGE_BYTES)}. Send a smaller attachment.`
      this.events.emit('notice', { level: 'warn', message })
      throw new Error(message)
    }
    const message = await (await import('./message.js')).parseMessage(source, recipients)
    let bytes = 0
    this.messages = [message, ...this.messages].slice(0, MAX_MESSAGES).filter(({ source }) => {
      bytes += source.length
      return bytes <= MAX_MAILBOX_BYTES
    })
    const subject = JSON.stringify(message.report.subject.slice(0, 200))
    this.events.emit('notice', {
      level: 'info',
      message: `Caught the mail ${subject}. Read it in the dashboard, under Mail.`,
    })
  }

  find(id: string): Message {
    const message = this.messages.find(({ report }) => report.id === id)
    if (!message) throw new Failure('not-found', 'This mail is no longer kept.')
    return message
  }
}

/** Undefined if the message is too large. The rest is then read and dropped, so that the sender hears the refusal. */
async function readSource(chunks: AsyncIterable<Buffer>): Promise<Buffer | undefined> {
  const kept: Buffer[] = []
  let bytes = 0
  for await (const chunk of chunks) {
    bytes += chunk.length
    if (bytes <= MAX_MESSAGE_BYTES) kept.push(chunk)
  }
  return bytes <= MAX_MESSAGE_BYTES ? Buffer.concat(kept) : undefined
}
