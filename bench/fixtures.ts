export const HELLO = 'Hello, world\n'
export const FOUR_KB = `${'x'.repeat(4095)}\n`

/** `handler` is the body of `(request, response)`. The script prints a line once it listens. */
export function nodeScript(handler: string, setup = '') {
  return `#!/usr/bin/env node
const server = require('node:http').createServer((request, response) => { ${handler} })
${setup}
server.listen(process.argv[3], process.argv[2], () => require('node:fs').writeSync(1, 'listening\\n'))
`
}

export function helloScript(text = HELLO) {
  return nodeScript(`response.end(${JSON.stringify(text)})`)
}
