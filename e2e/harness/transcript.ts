import type { Readable } from 'node:stream'
import { until } from './until.js'

/** All that has come from some streams so far. */
export class Transcript {
  readonly #chunks: Buffer[] = []
  #openStreams: number

  constructor(...streams: Readable[]) {
    this.#openStreams = streams.length
    for (const stream of streams) {
      stream.on('data', (chunk) => this.#chunks.push(chunk))
      // A broken stream closes too, and tests judge it by what had arrived.
      stream.on('error', () => {})
      stream.once('close', () => this.#openStreams--)
    }
  }

  get bytes() {
    return Buffer.concat(this.#chunks)
  }

  get text() {
    return this.bytes.toString()
  }

  get lines() {
    return this.text.split('\n').filter(Boolean)
  }

  get isClosed() {
    return this.#openStreams === 0
  }

  /** Returns the text that matched. Fails at once if the streams close without it. */
  async waitFor(wanted: string | RegExp) {
    const find = () =>
      typeof wanted === 'string' ? this.text.includes(wanted) && wanted : this.text.match(wanted)?.[0]
    const describe = () => `${wanted} in:\n${this.text.slice(-4000)}`
    await until(() => find() || this.isClosed, { describe })
    const found = find()
    if (!found) throw new Error(`Closed without ${describe()}`)
    return found
  }

  /** Returns the whole text. */
  async waitForClose() {
    await until(() => this.isClosed, { describe: () => `the end of:\n${this.text.slice(-4000)}` })
    return this.text
  }
}
