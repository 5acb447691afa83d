import { once } from 'node:events'
import type { ClientRequest, RequestOptions } from 'node:http'
import { readReply } from '../harness/index.js'

/** Large enough to be spooled to disk. */
const LARGE_BODY = Buffer.alloc(1.25 * 2 ** 20)

type Begin = (options?: RequestOptions & { query?: string }) => ClientRequest

/** The kinds of request. One that wants no answer gives none, and one that breaks rejects. */
export const ASKS = {
  get: (begin: Begin) => readReply(begin().end()),

  post: (begin: Begin) => readReply(begin({ method: 'POST' }).end('data')),

  upload(begin: Begin) {
    const request = begin({ method: 'POST' })
    request.write(LARGE_BODY)
    return readReply(request.end())
  },

  async 'abandoned upload'(begin: Begin) {
    const request = begin({ method: 'PUT' })
    await new Promise((resolve) => request.once('close', resolve).write(LARGE_BODY, resolve))
    request.destroy()
  },

  async 'abandoned stream'(begin: Begin) {
    const request = begin({ query: 'endless' }).end()
    const [{ statusCode: status }] = await once(request, 'response')
    request.destroy()
    return status === 200 ? undefined : { status, text: '' }
  },

  tunnel: (begin: Begin) =>
    new Promise((resolve, reject) => {
      begin({ headers: { connection: 'Upgrade', upgrade: 'soak' } })
        .on('upgrade', (_, socket) => resolve(void socket.destroy()))
        .on('response', (response) => resolve({ status: response.resume().statusCode, text: '' }))
        .on('error', reject)
        .end()
    }),
}
