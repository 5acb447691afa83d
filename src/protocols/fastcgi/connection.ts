import type { Socket } from 'node:net'
import type { Reply } from '../../http/reply.js'
import { Alarm } from '../../time/alarm.js'
import { closedEarly } from '../backend-error.js'
import { onSocketData } from '../connect.js'
import { type FastCgiCall, FastCgiExchange } from './exchange.js'
import { RecordReader } from './records.js'

/** A socket to a FastCGI responder, which carries one exchange after another. */
export class FastCgiConnection {
  readonly #alarm = new Alarm()
  #current: FastCgiExchange | undefined

  constructor(private readonly socket: Socket) {
    const reader = new RecordReader((type, content) => this.#current?.onRecord(type, content))
    onSocketData(socket, (chunk) => {
      try {
        reader.write(chunk)
        this.#current?.onRead()
      } catch (error) {
        this.#current?.fail(error as Error)
        socket.destroy()
      }
    })
    socket.on('close', () => {
      this.#current?.fail(closedEarly())
    })
  }

  onClose(listener: () => void): void {
    if (this.socket.closed) queueMicrotask(listener)
    else this.socket.once('close', listener)
  }

  /** Rejects with a BackendError. */
  exchange(call: FastCgiCall): Promise<Reply> {
    this.#current = new FastCgiExchange(this.socket, this.#alarm, call)
    return this.#current.reply
  }

  close(): void {
    this.socket.destroy()
  }
}
