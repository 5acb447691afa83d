// Stands in front of pebble on loopback, to add what pebble has no switch for: faults, and ARI.
import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import https from 'node:https'
import type { AddressInfo } from 'node:net'
import { cleanUp } from '../../harness/index.js'
import { DIRECTORY_PAIR, type Pebble } from './pebble.js'

interface Exchange {
  reply: ServerResponse
  /** What the request signed, if anything. */
  payload: Record<string, unknown> | undefined
  /** Has pebble handle the request, and resolves to its answer. Nothing is sent to the client yet. */
  forward(): Promise<{ status: number; headers: object; text: string }>
}

export type Handler = (exchange: Exchange) => unknown

export const pass: Handler = async ({ reply, forward }) => {
  const { status, headers, text } = await forward()
  reply.writeHead(status, headers).end(text)
}

export function answer(status: number, headers = {}, body?: object): Handler {
  return ({ reply }) => reply.writeHead(status, headers).end(JSON.stringify(body))
}

export function problem(status: number, type: string, headers = {}) {
  const body = { type: `urn:ietf:params:acme:error:${type}`, detail: type }
  return answer(status, { 'Content-Type': 'application/problem+json', ...headers }, body)
}

/** Passes pebble's JSON on, with `fields` added or replaced. */
export function amend(fields: object): Handler {
  return async (exchange) => {
    const { status, text } = await exchange.forward()
    answer(status, {}, { ...JSON.parse(text), ...fields })(exchange)
  }
}

/** Handles the first requests with `handlers`, one each, and passes on the rest. */
export function inTurn(...handlers: Handler[]): Handler {
  return (exchange) => (handlers.shift() ?? pass)(exchange)
}

/** `handlers` is keyed by the first segment of pebble's paths, and may be changed at any time. */
export async function startProxy(pebble: Pebble, handlers: Record<string, Handler> = {}) {
  const seen: { path: string; payload: Exchange['payload']; at: number }[] = []
  const server = https.createServer(DIRECTORY_PAIR, async (request, reply) => {
    const { method, headers, url: path } = request
    const body = Buffer.concat(await request.toArray().catch(() => []))
    const signed = body.length > 0 && String(Buffer.from(JSON.parse(String(body)).payload, 'base64url'))
    const payload = signed ? JSON.parse(signed) : undefined
    seen.push({ path, payload, at: Date.now() })
    const forward = async () => {
      // Pebble builds its URLs from the Host header, so they lead back here.
      const options = { method, headers, ca: DIRECTORY_PAIR.cert, agent: false }
      const [incoming] = await once(
        https.request(new URL(path, pebble.directory), options).end(body),
        'response',
      )
      const text = String(Buffer.concat(await incoming.toArray()))
      return { status: incoming.statusCode, headers: incoming.headers, text }
    }
    await (handlers[path.split('/')[1]] ?? pass)({ reply, payload, forward })
  })
  cleanUp(() => server.close().closeAllConnections())
  await once(server.listen(0, 'localhost'), 'listening')
  const origin = `https://localhost:${(server.address() as AddressInfo).port}`
  return {
    origin,
    handlers,
    directory: `${origin}/dir`,
    httpPort: pebble.httpPort,
    requestsTo: (segment: string) => seen.filter(({ path }) => path.split('/')[1] === segment),
  }
}
