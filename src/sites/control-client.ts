import { type IncomingMessage, request } from 'node:http'
import { Failure } from '../failure.js'
import type { Instance } from '../process/lifecycle/instance.js'

const ASK_TIMEOUT_MS = 30_000
const MAX_ANSWER_BYTES = 4 * 1024 * 1024

/** Calls the control API of a site's process. Resolves at the head of the reply. */
export function callSite(
  { address }: Instance,
  method: string,
  path: string,
  signal?: AbortSignal,
): Promise<IncomingMessage> {
  const socketPath = (address as { path: string }).path
  return new Promise((resolve, reject) => {
    request({ socketPath, method, path, agent: false, signal }, resolve).on('error', reject).end()
  })
}

/** Like `callSite`, but reads the JSON of the reply, within limits on its time and size. */
export async function askSite(instance: Instance, method: string, path: string): Promise<unknown> {
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of await callSite(instance, method, path, AbortSignal.timeout(ASK_TIMEOUT_MS))) {
    size += chunk.length
    if (size > MAX_ANSWER_BYTES)
      throw new Failure('bad-reply', `${instance.launch.name} sent too long an answer to ${path}.`)
    chunks.push(chunk)
  }
  return JSON.parse(Buffer.concat(chunks).toString())
}
