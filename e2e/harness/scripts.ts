interface ScriptParts {
  /** Code that runs before it listens. */
  setup?: string
  /** The text of a `rouse:` comment, such as `idleTimeout=1s`. */
  settings?: string
}

export function executable(content: string | Buffer) {
  return { content, mode: 0o755 }
}

export function shellScript(body: string) {
  return executable(`#!/bin/sh\n${body}\n`)
}

/**
 * A Node server, valid as ESM and as CommonJS, that listens on the port or socket in its last argument.
 * `handler` is the body of `async (req, res)`. It and `setup` may use `await` and these:
 * - `server`, `fs` and `http`
 * - `readBody(req)`, which gives a Buffer
 * - `fileAppears(name)`, which holds the script until the test writes that file beside it
 */
export function nodeScript(handler: string, { setup = '', settings }: ScriptParts = {}) {
  return executable(`#!/usr/bin/env node
${settings ? `// rouse: ${settings}` : ''}
const fs = process.getBuiltinModule('node:fs')
const http = process.getBuiltinModule('node:http')
const readBody = async (req) => Buffer.concat(await req.toArray())
async function fileAppears(name) {
  while (!fs.existsSync(name)) await new Promise((resolve) => setTimeout(resolve, 10))
}
async function main() {
  const server = http.createServer({ maxHeaderSize: 2 ** 17 }, async (req, res) => {
    ${handler}
  })
  ${setup};
  const address = process.argv.at(-1)
  server.listen(Number(address) ? { port: Number(address), host: process.env.HOST } : { path: address })
}
main()
`)
}

/** A Node server that answers every request with `text`. */
export function textScript(text: string, parts?: ScriptParts) {
  return nodeScript(`res.end(${JSON.stringify(text)})`, parts)
}

/** A Node server that answers with JSON about itself and the request. */
export function echoScript(parts?: ScriptParts) {
  const handler = `
    const body = await readBody(req).catch(() => undefined)
    if (!body) return
    const { method, url, headers, rawHeaders } = req
    const { pid, env } = process
    res.setHeader('content-type', 'application/json')
    res.end(JSON.stringify({
      pid, env, uid: process.getuid(), cwd: process.cwd(), file: process.argv[1], argv: process.argv.slice(2),
      method, url, headers, rawHeaders, body: body.toString(),
    }))`
  return nodeScript(handler, parts)
}

/** A Python server, one connection at a time, that answers with the value of `expression`. */
export function pythonScript(expression: string, { setup = '', settings }: ScriptParts = {}) {
  return executable(`#!/usr/bin/env python3
${settings ? `# rouse: ${settings}` : ''}
import os, sys
from http.server import BaseHTTPRequestHandler, HTTPServer
${setup}

class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        answer = str(${expression}).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    do_POST = do_GET

HTTPServer((sys.argv[1], int(sys.argv[2])), Handler).serve_forever()
`)
}
