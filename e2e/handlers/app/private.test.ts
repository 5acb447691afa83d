import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { executable, type InProcessRouse, makeSite, serve, serveInProcess } from '../../harness/index.js'
import { pidScript } from '../../process/fixtures.js'
import { inFolder, procfileApp } from './projects.js'

const TOOL = executable('#!/bin/sh\n# django\n: > "$RAN"\n')
const DJANGO = { 'manage.py': TOOL, 'bin/wipe': TOOL, 'scripts/seed.sh': TOOL }

describe.each([
  ['in production', 'blog', ['--production']],
  ['further down', 'clients/blog', []],
])('a project that is no app %s', (_, folder, args) => {
  let rouse: InProcessRouse
  let ran: string

  beforeAll(async () => {
    ran = join(makeSite().root, 'ran')
    const files = {
      ...inFolder(folder, { ...DJANGO, 'hook.js': pidScript(), 'scripts/menu.js': 'menu' }),
      ...inFolder(`${folder}-rack`, { 'config.ru': '', 'bin/setup': TOOL }),
      ...inFolder(`${folder}-off`, { ...DJANGO, 'bin/hook.js': pidScript() }),
      'plain/scripts/hook.js': pidScript(),
      'plain/manage.py': executable('#!/bin/sh\n'),
    }
    rouse = await serve(files, { args, config: { env: { RAN: ran }, apps: { [`${folder}-off`]: false } } })
  })

  test.each(['/manage.py', '/manage/users/', '/bin/wipe', '/scripts/seed/x', '-rack/bin/setup'])(
    'does not run %s',
    async (path) => {
      expect((await rouse.get(`/${folder}${path}`)).status).toBe(404)
      expect(existsSync(ran)).toBe(false)
    },
  )

  test('keeps its other scripts and files, as does one that the config rules out', async () => {
    const paths = [
      `${folder}/hook`,
      `${folder}/scripts/menu.js`,
      `${folder}-off/bin/hook`,
      'plain/scripts/hook',
    ]
    for (const path of paths) expect((await rouse.get(`/${path}`)).status, path).toBe(200)
  })
})

describe("by Vite's own paths", () => {
  let rouse: InProcessRouse
  let away: string
  const get = (name: string, path: string) =>
    rouse.get(path.replace('{root}', rouse.site.root).replace('{away}', away), { host: `${name}.localhost` })

  beforeAll(async () => {
    const project = { ...procfileApp(), 'data.sqlite': '', 'node_modules/a/index.js': '' }
    away = makeSite(project).root
    rouse = await serveInProcess(inFolder('shop', project))
    rouse.site.symlink('linked', away)
  })

  test.each([
    ['shop', '/@id/data.sqlite?import&raw'],
    ['shop', '/@id/{root}/shop/data.sqlite?import&raw'],
    ['linked', '/@fs{away}/data.sqlite'],
    ['linked', '/@id/{away}/data.sqlite?import&raw'],
  ])('%s does not get %s', async (name, path) => {
    expect((await get(name, path)).status).toBe(404)
  })

  test.each([
    ['shop', '/@id/__x00__virtual:routes'],
    ['shop', '/@id/{root}/shop/node_modules/a/index.js'],
    ['linked', '/@fs{away}/node_modules/a/index.js'],
    ['linked', '/@fs{away}/server.js'],
  ])('%s gets %s', async (name, path) => {
    expect((await get(name, path)).status).toBe(200)
  })
})
