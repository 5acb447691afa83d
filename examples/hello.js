#!/usr/bin/env node
// An executable file is a URL: this one is /hello. Rouse starts it with the host and port to listen on.
import { createServer } from 'node:http'

const [host, port] = process.argv.slice(2)
let visits = 0

createServer((request, response) => {
  const name = new URL(request.url, 'http://localhost').searchParams.get('name') ?? 'world'
  visits++
  response.setHeader('Content-Type', 'text/plain; charset=utf-8')
  response.end(`Hello, ${name}! This is visit ${visits} to process ${process.pid}.\n`)
}).listen(port, host)
