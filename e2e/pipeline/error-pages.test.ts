import { beforeAll, describe, expect, test } from 'vitest'
import {
  CLI,
  executable,
  type InProcessRouse,
  run,
  serve,
  serveInProcess,
  textScript,
} from '../harness/index.js'

const AS_BROWSER = { accept: 'text/html' }
const AS_JSON = { accept: 'application/json' }

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({
    'boom.js': executable(`#!/usr/bin/env node\nconsole.log('starting')\nnull.boom`),
    'deep.py': executable(`#!/usr/bin/env python3\nimport json\ndef load():\n  json.loads('x')\nload()`),
    'broken.php': '<?php\nno_such_function();',
    'hello.js': textScript('hello'),
    'about.html': '',
    'bare.py': 'print("classified")',
    'private.py': '',
    'secret.key': '',
    'docs/<b>.txt': '',
    'rouse.yaml': 'hide: [private.py]',
  })
})

describe("a script's error comes before its output, with its place in the user's code", () => {
  test.each([
    ['boom.js', 'TypeError: Cannot read properties of null', 3],
    ['deep.py', 'json.decoder.JSONDecodeError: Expecting value', 4],
  ])('%s', async (name, error, line) => {
    const place = `in ${rouse.site.path(name)}, line ${line}`
    for (const headers of [AS_BROWSER, {}]) {
      const [lead] = (await rouse.get(`/${name}`, headers)).text.split('Last output')
      for (const text of [`${name} exited with code 1`, error, place]) expect(lead).toContain(text)
    }
  })
})

test('a fatal PHP error is shown once', async () => {
  const { status, text } = await rouse.get('/broken.php', AS_BROWSER)
  expect(status).toBe(500)
  expect(text.split('Last output')[0].match(/undefined function no_such_function/g)).toHaveLength(1)
})

describe('a 404', () => {
  test.each([
    ['/helo', ['/hello']],
    ['/Hello.py', ['/hello']],
    ['/abuot.htm', ['/about.html']],
    ['/doc/a', ['/docs/']],
    ['/docs/', ['/docs/<b>.txt']],
    ['/secret', []],
    ['/unlike-anything', []],
  ])('for %s suggests %j', async (path, links) => {
    expect((await rouse.get(path, AS_JSON)).json()).toMatchObject({ status: 404, links })
  })

  test('keeps names as text', async () => {
    expect((await rouse.get('/docs/', AS_BROWSER)).text).toContain(
      'href="/docs/%3Cb%3E.txt">/docs/&#60;b&#62;.txt<',
    )
  })

  test.each(['/bare', '/bare.py'])('for %s says that a script needs a shebang', async (path) => {
    const { status, text } = await rouse.get(path)
    expect([status, text]).toEqual([
      404,
      expect.stringMatching(/#!\/usr\/bin\/env python3.*chmod \+x bare\.py/s),
    ])
    expect(text).not.toContain('classified')
  })

  test('says nothing of a file that the config hides', async () => {
    expect((await rouse.get('/private')).text).toBe('404 Not Found\n\nNothing answers /private.\n')
  })

  test.each(['/helo', '/bare', '/docs/'])('for %s tells a visitor through a proxy nothing', async (path) => {
    const { text } = await rouse.get(path, { ...AS_BROWSER, 'x-forwarded-for': '127.0.0.1' })
    expect(text).toMatch(/<body>\s*<h1>404 Not Found<\/h1>\s*<\/body>/)
  })
})

test.each([[[]], [['my site']]])(
  'an empty root %j shows a command that gives it a first script',
  { tags: ['long'] },
  async (args) => {
    const empty = await serve({ [`${args[0] ?? '.'}/.keep`]: '' }, { args })
    const { remedy } = (await empty.get('/', AS_JSON)).json()
    const typed = await run(['sh', '-c', remedy.replace('rouse', '"$@"'), 'sh', ...CLI], {
      cwd: empty.site.root,
    })
    expect(typed.stdout).toContain('It answers at /hello\n')
    expect((await empty.get('/hello')).text).toContain('Hello from Node.js')
  },
)
