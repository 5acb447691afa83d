import { linkSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serve, serveInProcess, textScript } from '../harness/index.js'

let rouse: InProcessRouse
beforeAll(async () => {
  const files = { 'a.txt': 'a', 'many/zoo/a.txt': '', 'many/.env': '', 'many/backup.mjs': textScript('ran') }
  rouse = await serve(files, { args: ['--browse'] })
  rouse.site.symlink('many/zoo-link', 'zoo')
  for (let i = 0; i < 10_010; i++) linkSync(rouse.site.path('a.txt'), rouse.site.path(`many/backup.${i}`))
})

test('a script is found among thousands of files that share its name', async () => {
  expect((await rouse.get('/many/backup')).text).toBe('ran')
  expect((await rouse.get('/many/backup.10009')).text).toBe('a')
  expect((await rouse.get('/many/missing')).status).toBe(404)
})

test('a long listing begins with its folders, says that it is cut short, and holds up no other', {
  tags: ['long'],
}, async () => {
  const finished: string[] = []
  const list = (path: string) => rouse.stream(path).finally(() => finished.push(path))
  const [long] = await Promise.all([list('/many/'), list('/')])
  expect(finished).toEqual(['/', '/many/'])
  long.abort()
  const { text } = await rouse.get('/many/')
  const links = [...text.matchAll(/<a href="\.\/(.*?)"/g)].map(([, link]) => link)
  expect([links.length, ...links.slice(0, 3)]).toEqual([10_000, 'zoo/', 'zoo-link/', 'backup.0'])
  expect(text).toContain('The first 10000 entries.')
})

test('sorting and filtering reach the entries that a long listing leaves out', async () => {
  const firstAt = async (query: string) =>
    /<a href="\.\/(backup.*?)"/.exec((await rouse.get(`/many/?${query}`)).text)?.[1]
  expect(await firstAt('order=desc')).toBe('backup.mjs')
  expect(await firstAt('filter=.9999')).toBe('backup.9999')
})

test('without --browse, the list of what a folder holds says when it is cut', async () => {
  const plain = await serveInProcess(
    Object.fromEntries(Array.from({ length: 21 }, (_, i) => [`${i}.txt`, ''])),
  )
  expect((await plain.get('/')).text).toContain('It holds more than these 20:')
})
