import { createRequire } from 'node:module'
import { hashSync } from 'bcryptjs'
import { nodeScript } from '../harness/index.js'

const WS_MODULE = JSON.stringify(createRequire(import.meta.url).resolve('ws'))

export function signedIn(user: string, password: string) {
  return { authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` }
}

export const USERS = { ada: hashSync('open sesame', 4) }
export const AS_ADA = signedIn('ada', 'open sesame')

/** Answers every request with `text`, and greets every WebSocket with it. */
export function greeter(text: string) {
  return nodeScript(`res.end('${text}')`, {
    setup: `
      const { WebSocketServer } = (await import(${WS_MODULE})).default
      new WebSocketServer({ server }).on('connection', (socket) => socket.send('${text}'))`,
  })
}
