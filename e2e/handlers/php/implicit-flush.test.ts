import { beforeAll, expect, it } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../../harness/index.js'

const END = `while (!file_exists($_GET['go'])) usleep(5000); echo ' last';`
const NO_BUFFER_LEFT = 'while (ob_get_level()) ob_end_flush();'
const PAGES = {
  alone: `ob_implicit_flush(); echo 'first';`,
  spaced: `OB_IMPLICIT_FLUSH (true); echo 'first';`,
  own: `ob_implicit_flush(); ob_start(); echo 'first'; ob_end_flush();`,
  emptied: `${NO_BUFFER_LEFT} ob_implicit_flush(); echo 'first';`,
  ended: `ob_implicit_flush(); ob_end_flush(); echo 'first';`,
  flushed: `ob_implicit_flush(); echo 'first'; ob_flush();`,
}

async function expectToStream(server: InProcessRouse, name: string, code: string): Promise<void> {
  server.site.write(`${name}.php`, `<?php ${code} ${END}`)
  const { body } = await server.stream(`/${name}.php?go=${name}.go`)
  await body.waitFor('first')
  server.site.write(`${name}.go`)
  expect(await body.waitForClose()).toBe('first last')
}

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({}, { config: { php: { maxWorkers: 2 } } })
})

it.for(Object.entries(PAGES))('ob_implicit_flush() streams in development: %s', ([name, code]) =>
  expectToStream(rouse, name, code),
)

it('flush() streams through a buffer that has a callback', () =>
  expectToStream(
    rouse,
    'callback',
    `ob_start(fn ($text) => strtolower($text)); echo 'FIRST'; ob_flush(); flush();`,
  ))

it('a page that empties the buffer itself shares APCu with the others', async () => {
  rouse.site.write('store.php', `<?php apcu_store('key', 'shared');`)
  rouse.site.write('fetch.php', `<?php ${NO_BUFFER_LEFT} ob_implicit_flush(); echo apcu_fetch('key');`)
  await rouse.get('/store.php')
  expect((await rouse.get('/fetch.php')).text).toBe('shared')
})

it("the config's implicit_flush streams every page", async () => {
  const server = await serveInProcess(
    {},
    { config: { php: { maxWorkers: 2, ini: { implicit_flush: true } } } },
  )
  await expectToStream(server, 'plain', `echo 'first';`)
})

it.for(
  Object.entries({
    relative: `require 'lib/stream.php';`,
    folder: `include_once(__DIR__ . "/lib/stream.php");`,
    constant: `define('ROOT', __DIR__); require ROOT . '/lib/stream.php';`,
    variable: `$root = __DIR__; require "$root/lib/stream.php";`,
    nested: `require dirname(__FILE__) . '/lib/deep/start.php';`,
  }),
)('ob_implicit_flush() streams from an included file: %s', ([name, code]) => {
  rouse.site.write('lib/stream.php', '<?php ob_implicit_flush();')
  rouse.site.write('lib/deep/stream.php', '<?php // Not this one.')
  rouse.site.write('lib/deep/start.php', `<?php require_once dirname(__DIR__) . '/stream.php';`)
  return expectToStream(rouse, name, `${code} echo 'first';`)
})

it('a page keeps its buffer until a file that it includes asks to stream', async () => {
  const page = `require_once 'circle.php'; @include 'missing.php'; echo ini_get('output_buffering');`
  rouse.site.write('buffered.php', `<?php ${page}`)
  rouse.site.write('circle.php', `<?php require_once 'buffered.php';\n// ob_implicit_flush();`)
  expect((await rouse.get('/buffered.php')).text).toBe('4096')
  rouse.site.write('circle.php', '<?php ob_implicit_flush();')
  expect((await rouse.get('/buffered.php')).text).toBe('0')
})
