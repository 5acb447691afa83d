import fs from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { CHECKOUT, executable, makeSite, run, serve, textScript } from '../harness/index.js'
import { follow } from './follow.js'

const PAGES = ['README.md', ...fs.readdirSync(join(CHECKOUT, 'docs')).map((name) => `docs/${name}`)].filter(
  (name) => name.endsWith('.md'),
)
const read = (page: string) => fs.readFileSync(join(CHECKOUT, page), 'utf8')

function block(page: string, title: string) {
  return read(page).split(` title="${title}"\n`)[1].split('```')[0]
}

function anchorsOf(page: string) {
  return [...read(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )
}

test.each([
  ['README.md', 'hello.js'],
  ['docs/handlers.md', 'hello.py'],
])('the script in %s answers', async (page, name) => {
  const rouse = await serve({ [name]: executable(block(page, name)) })
  expect((await rouse.get('/hello')).text).toBe('Hello\n')
})

test.each(['scripts', 'handlers', 'apps', 'ports'])(
  'the opening example of docs/%s.md works',
  async (name) => {
    const [opening] = read(`docs/${name}.md`).split('\n## ')
    expect(opening).toContain('```console')
    // The fixed port in ports.md may be taken on this machine.
    await follow(opening.replace('listen(3917', 'listen(0'), await serve({}))
  },
)

test('the library examples run', { tags: ['long'] }, async () => {
  const site = makeSite({ 'www/hello.js': textScript('Hello') })
  site.symlink('node_modules/rouse-server', CHECKOUT)
  site.symlink('node_modules/hono', join(CHECKOUT, 'node_modules/hono'))
  const examples = [...read('docs/library.md').matchAll(/```js\n(.*?)```/gs)]
  expect(examples).toHaveLength(4)
  for (const [, input] of examples) {
    expect(await run([process.execPath, '--input-type=module'], { cwd: site.root, input })).toMatchObject({
      code: 0,
      stdout: 'Hello\n',
    })
  }
})

test.each(PAGES)('the links in %s lead somewhere, and the index lists it', (page) => {
  for (const [link, path, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)) {
    const target = path ? join(dirname(page), path) : page
    expect(fs.existsSync(join(CHECKOUT, target)), link).toBe(true)
    if (anchor) expect(anchorsOf(target), link).toContain(anchor)
  }
  if (!page.endsWith('README.md')) expect(read('docs/README.md')).toContain(`](${basename(page)})`)
})

test('the README leads to the index', () => {
  expect(read('README.md')).toContain('](docs/README.md)')
})

test('the table of folders has the rows that are enforced', () => {
  const partsIn = (rows: string[]) => rows.map((row) => row.replaceAll('.ts', '').match(/\w+/g))
  const documented = read('docs/architecture.md').match(/(?<=^\| )`\w+(?:\/|\.ts)`[^|]*/gm)
  const enforced = read('scripts/check-layers.mjs').match(/(?<=^ {2}\[).*(?=\],$)/gm)
  expect(partsIn(documented)).toEqual(partsIn(enforced))
})
