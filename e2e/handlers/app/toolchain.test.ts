import { expect, test } from 'vitest'
import { executable, makeSite, runRouse, serveInProcess } from '../../harness/index.js'
import { packageJson, procfileApp, standIn } from './projects.js'

/** Stands in for an installed version: it runs the real Node.js, and leaves its name in a variable. */
const nodeNamed = (name: string) => executable(`#!/bin/sh\nRUNS_ON=${name} exec "${process.execPath}" "$@"\n`)

function serveWithVersions(files: object) {
  const home = makeSite({
    'nvm/versions/node/v12.22.12/bin/node': nodeNamed('12'),
    'nvm/versions/node/v14.21.3/bin/node': nodeNamed('14'),
  })
  const config = { env: { HOME: home.root, NVM_DIR: home.path('nvm') } }
  return serveInProcess({ ...procfileApp(), 'package.json': '{}', ...files }, { config })
}

test('an app runs on the Node.js that it declares, and follows a change', { tags: ['long'] }, async () => {
  const rouse = await serveWithVersions({ '.nvmrc': '12\n' })
  expect((await rouse.get('/')).json().env.RUNS_ON).toBe('12')
  rouse.site.write('.nvmrc', '14\n')
  expect((await rouse.get('/')).json().env.RUNS_ON).toBe('14')
})

test('a missing version is named in the log, in check and on the error page', {
  tags: ['long'],
}, async () => {
  const warning = 'asks for Node.js 13.0.99 in .nvmrc, which is not installed'
  const rouse = await serveWithVersions({ '.nvmrc': '13.0.99\n' })
  expect((await rouse.get('/')).status).toBe(200)
  await rouse.log.waitFor(warning)
  expect((await runRouse(['check'], { cwd: rouse.site.root })).stderr).toContain(warning)
  rouse.site.write('server.js', 'throw Error()')
  expect((await rouse.get('/')).text).toContain(warning)
})

test('the declared package manager runs Create React App, which is told to accept our Host', async () => {
  const more = { packageManager: 'yarn@1.22.22', proxy: 'http://127.0.0.1:1' }
  const rouse = await serveInProcess({
    'package.json': packageJson({ start: 'react-scripts start' }, more),
    'package-lock.json': '{}',
    'node_modules/.bin/react-scripts': '',
    'node_modules/.bin/yarn': standIn('yarn'),
  })
  const { word, env } = (await rouse.get('/')).json()
  expect(word).toBe('yarn')
  expect(env).toMatchObject({
    HOST: '127.0.0.1',
    DANGEROUSLY_DISABLE_HOST_CHECK: 'true',
    WDS_SOCKET_HOST: '0.0.0.0',
    WDS_SOCKET_PORT: '0',
  })
})
