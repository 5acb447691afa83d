#!/usr/bin/env node
// Passes each message to everyone in the room. It is not idle while a socket is open.
import { WebSocketServer } from 'ws'

const [host, port] = process.argv.slice(2)
const room = new WebSocketServer({ host, port: Number(port), maxPayload: 4096 })

room.on('connection', (socket) => {
  socket.on('error', console.error)
  socket.on('message', (message) => {
    for (const member of room.clients) member.send(String(message))
  })
})
