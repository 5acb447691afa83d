// What `rouse new` writes. Each is small enough to read at a glance, and works as it is.

export function nodeStarter(isModule: boolean): string {
  return `#!/usr/bin/env node
${isModule ? "import { createServer } from 'node:http'" : "const { createServer } = require('node:http')"}

createServer((request, response) => {
  response.setHeader('Content-Type', 'text/plain; charset=utf-8')
  response.end(\`Hello from Node.js. You asked for \${request.url}\\n\`)
}).listen(process.env.PORT, process.env.HOST)
`
}

export const PYTHON_STARTER = `#!/usr/bin/env python3
import os
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = f"Hello from Python. You asked for {self.path}\\n".encode()
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_request(self, *args):
        pass  # Rouse logs requests already.


ThreadingHTTPServer((os.environ["HOST"], int(os.environ["PORT"])), Handler).serve_forever()
`

export const PHP_STARTER = `<!doctype html>
<meta charset="utf-8">
<title>Hello</title>
<h1>Hello from PHP <?= PHP_VERSION ?></h1>
<p>You asked for <?= htmlspecialchars($_SERVER['REQUEST_URI']) ?></p>
`

export const CGI_STARTER = `#!/bin/sh
printf 'Content-Type: text/plain; charset=utf-8\\n\\n'
printf 'Hello from CGI. You asked for %s\\n' "$REQUEST_URI"
`
