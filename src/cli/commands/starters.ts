// The files that `rouse new` writes. Each is very short, and answers with HTML so that --live can reload it.

export function nodeStarter({ isModule, isTyped }: { isModule: boolean; isTyped?: boolean }): string {
  return `#!/usr/bin/env node
${isModule ? 'export default' : 'module.exports ='} ${isTyped ? '(request: Request): Response' : '(request)'} => {
  console.log('asked for', request.url)
  const headers = { 'Content-Type': 'text/html; charset=utf-8' }
  return new Response(\`<h1>Hello from Node.js \${process.versions.node}</h1>\\n\`, { headers })
}
`
}

export const PYTHON_STARTER = `#!/usr/bin/env python3
import platform


def app(environ, start_response):
    print("asked for", environ["PATH_INFO"])
    start_response("200 OK", [("Content-Type", "text/html; charset=utf-8")])
    return [f"<h1>Hello from Python {platform.python_version()}</h1>\\n".encode()]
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

export const HTML_STARTER = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Hello</title>
<h1>Hello from HTML</h1>
`

export const MARKDOWN_STARTER = `# Hello from Markdown

- [x] Write a page
- [ ] Make it **yours**
`
