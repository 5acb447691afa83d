import { expect, test } from 'vitest'
import { serveInProcess } from '../../harness/index.js'
import { inFolder, procfileApp, server } from './projects.js'

test('every name of one folder reaches one process', async () => {
  const rouse = await serveInProcess(inFolder('shop', procfileApp()))
  rouse.site.symlink('store', 'shop')
  rouse.site.symlink('outlet', 'store')
  const ask = async (name: string) => (await rouse.get(`/${name}/x`)).json()
  const answers = await Promise.all(['store', 'shop', 'outlet'].map(ask))
  expect(new Set(answers.map(({ pid }) => pid)).size).toBe(1)
  expect(answers.map(({ headers }) => headers['x-forwarded-prefix'])).toEqual(['/store', '/shop', '/outlet'])

  rouse.site.write('shop/server.js', server('two'))
  const saved = [await ask('outlet'), await ask('shop'), await ask('store')]
  expect(saved.map(({ word, pid }) => [word, pid])).toEqual(Array(3).fill(['two', saved[0].pid]))
})

test('a name that the config gives other variables is a program of its own', async () => {
  const config = { apps: { staging: { env: { STAGE: 'staging' } } } }
  const rouse = await serveInProcess(inFolder('shop', procfileApp()), { config })
  rouse.site.symlink('staging', 'shop')
  expect((await rouse.get('/shop/')).json().env.STAGE).toBeUndefined()
  expect((await rouse.get('/staging/')).json().env.STAGE).toBe('staging')
})
