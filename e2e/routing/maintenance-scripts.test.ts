import fs from 'node:fs'
import { beforeAll, describe, expect, test } from 'vitest'
import {
  executable,
  type InProcessRouse,
  makeSite,
  runRouse,
  serveInProcess,
  shellScript,
  startRouse,
  textScript,
} from '../harness/index.js'

const INDEX = '<?php echo "home";'
const TOOL = shellScript('touch ran')
const APPLICATION = { 'index.php': INDEX, 'composer.json': '{}' }
const kindOf = async (root: string, path: string) =>
  JSON.parse((await runRouse(['explain', path, '--json'], { cwd: root })).stdout).kind

describe('in a PHP application', () => {
  const FOLDERS = ['composer', 'vendored', 'apache', 'wordpress', 'project/public']
  let rouse: InProcessRouse
  beforeAll(async () => {
    rouse = await serveInProcess(
      {
        ...Object.fromEntries(
          FOLDERS.flatMap((folder) => [
            [`${folder}/index.php`, INDEX],
            [`${folder}/hooks/cleanup.sh`, TOOL],
          ]),
        ),
        'composer/composer.json': '{}',
        'vendored/vendor/autoload.php': '',
        'apache/.htaccess': '',
        'wordpress/wp-load.php': '',
        'project/composer.json': '{}',
        'composer/cli': TOOL,
        'composer/tools/index.sh': TOOL,
        'composer/no-x-bit.sh': '#!/bin/sh\n',
        'composer/chat.js': textScript('chat'),
        'composer/handler.mjs': executable(
          '#!/usr/bin/env node\nexport default () => new Response("handler")',
        ),
        'composer/form.cgi': shellScript(`printf 'Content-Type: text/plain\\n\\nform'`),
        'composer/commented.sh': shellScript(
          `# rouse: protocol=cgi\nprintf 'Content-Type: text/plain\\n\\ncommented'`,
        ),
      },
      { config: { production: true, scripts: { '**': { idleTimeout: '1m' } }, run: ['**'] } },
    )
  })

  test.each(FOLDERS)('a hook in %s/ is a 404, and does not run', async (folder) => {
    expect((await rouse.get(`/${folder}/hooks/cleanup.sh`)).status).toBe(404)
    expect(rouse.site.has(`${folder}/hooks/ran`)).toBe(false)
  })

  test('no other URL runs a tool', async () => {
    for (const path of ['cli', 'cli/x', 'hooks/cleanup.sh/x', 'no-x-bit.sh'])
      expect((await rouse.get(`/composer/${path}`)).status, path).toBe(404)
    for (const path of ['hooks/cleanup', 'tools/', 'tools/x'])
      expect((await rouse.get(`/composer/${path}`)).text, path).toBe('home')
    for (const folder of ['.', 'hooks', 'tools']) expect(rouse.site.has(`composer/${folder}/ran`)).toBe(false)
  })

  test.each(['chat', 'handler', 'form', 'commented'])('%s is meant to serve, and does', async (name) => {
    expect((await rouse.get(`/composer/${name}`)).text).toBe(name)
  })
})

test('a lone index.php makes no application, until a composer.json joins it', async () => {
  const rouse = await serveInProcess({ 'index.php': INDEX, 'hooks/cleanup.sh': TOOL })
  expect((await rouse.get('/hooks/cleanup.sh')).status).toBe(502)
  rouse.site.write('composer.json', '{}')
  expect((await rouse.get('/hooks/cleanup.sh')).status).toBe(404)
})

test('a compiled program runs beside index.php, and not in a plugin', { tags: ['long'] }, async () => {
  const binary = executable(fs.readFileSync('/bin/sh'))
  const { root } = makeSite({ ...APPLICATION, chat: binary, 'plugins/images/optimise': binary })
  expect(await kindOf(root, '/chat')).toBe('script')
  expect(await kindOf(root, '/plugins/images/optimise')).toBe('none')
})

test.each(['hooks/cleanup.sh', 'cli', 'a [b] (c).sh'])(
  'explain and check give the line that allows %s, and nothing else',
  { tags: ['long'] },
  async (name) => {
    const site = makeSite({ ...APPLICATION, [name]: TOOL, [`other/${name}`]: TOOL })
    const path = encodeURI(`/${name}`)
    const { stdout } = await runRouse(['explain', path, '--json'], { cwd: site.root })
    const [, line] = /`(scripts: .*)`/.exec(JSON.parse(stdout).fix) ?? []
    const check = await runRouse(['check'], { cwd: site.root })
    expect(check.stderr).toContain(line)
    expect(check.stdout).toContain('No problems')
    expect(check.stdout).toMatch(/But see the .*warnings? above/)

    site.write('rouse.yaml', line)
    const rouse = await startRouse(site)
    expect((await rouse.get(`/other${path}`)).status).toBe(404)
    expect((await rouse.get(path)).status).toBe(502)
    expect(site.has(name.replace(/[^/]+$/, 'ran'))).toBe(true)
  },
)

test('explain names the script that the front controller stands in for', async () => {
  const { root } = makeSite({ ...APPLICATION, 'hooks/cleanup.sh': TOOL })
  const { stdout } = await runRouse(['explain', '/hooks/cleanup/now'], { cwd: root })
  expect(stdout).toContain('scripts: { "hooks/cleanup.sh": {} }')
})
