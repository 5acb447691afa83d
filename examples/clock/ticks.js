#!/usr/bin/env node
// An event stream: one response that never ends, and that Rouse passes on as it is written.
import { createServer } from 'node:http'

const [host, port] = process.argv.slice(2)

createServer((_request, response) => {
  response.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store' })
  const tick = () => response.write(`data: ${new Date().toISOString()}\n\n`)
  const timer = setInterval(tick, 1000)
  response.on('close', () => clearInterval(timer))
  tick()
}).listen(port, host)
