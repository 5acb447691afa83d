// What `rouse new` writes. Each is small enough to read at a glance, and answers in HTML so that --live can follow it.

export function nodeStarter(isModule: boolean): string {
  return `#!/usr/bin/env node
${isModule ? "import { createServer } from 'node:http'" : "const { createServer } = require('node:http')"}

createServer((request, response) => {
  console.log('asked for', request.url)
  response.setHeader('Content-Type', 'text/html; charset=utf-8')
  response.end(\`<h1>Hello from Node.js \${process.versions.node}</h1>\\n\`)
}).listen(process.env.PORT, process.env.HOST)
`
}

export const PYTHON_STARTER = `#!/usr/bin/env python3
import os
import platform
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        print("asked for", self.path)
        body = f"<h1>Hello from Python {platform.python_version()}</h1>\\n".encode()
        self.send_response(200)
        self.send_header("Content-Type", "text/html; charset=utf-8")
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
echo "asked for $REQUEST_URI" >&2
printf 'Content-Type: text/html; charset=utf-8\\n\\n'
echo "<h1>Hello from CGI at $(date +%T)</h1>"
`
