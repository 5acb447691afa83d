import { fileURLToPath } from 'node:url'
import { describe, expect, test } from 'vitest'
import { CLI, serve, serveInProcess, textScript } from '../harness/index.js'
import { AS_ADA, USERS } from './support.js'

const FORMS = ['NFC', 'NFD']
const IGNORING_CASE = [CLI[0], '--require', fileURLToPath(new URL('fold-case.cjs', import.meta.url)), CLI[1]]

const link = (path: string, form: string) => encodeURI(path.normalize(form))

describe.each(FORMS)('names stored as %s', (stored) => {
  test.each(FORMS)('are guarded by a config in %s', async (written) => {
    const names = ['caché/a.txt', 'privé/a.txt', 'réservé/a.txt']
    const rouse = await serveInProcess(
      Object.fromEntries(names.map((name) => [name.normalize(stored), 'secret'])),
      {
        config: {
          hide: ['caché/**'.normalize(written)],
          rules: [
            { match: '/privé/**'.normalize(written), basicAuth: USERS },
            { match: { regex: '^/réservé/'.normalize(written) }, basicAuth: USERS },
          ],
        },
      },
    )
    for (const asked of FORMS) {
      expect((await rouse.get(link('/caché/a.txt', asked))).status).toBe(404)
      for (const path of ['/privé/a.txt', '/privé/none.txt', '/réservé/a.txt'])
        expect((await rouse.get(link(path, asked))).status, path).toBe(401)
      expect((await rouse.get(link('/privé/a.txt', asked), AS_ADA)).text).toBe('secret')
    }
  })

  test('are found by a link in either form', { tags: ['long'] }, async () => {
    const rouse = await serve({
      ['été/café.html'.normalize(stored)]: 'page',
      ['été/thé.php'.normalize(stored)]: '<?php echo "php", $_SERVER["PATH_INFO"];',
      ['crème.js'.normalize(stored)]: textScript('script'),
    })
    const answers = {
      '/été/café.html': 'page',
      '/été/café': 'page',
      '/été/thé.php/a': 'php/a',
      '/crème': 'script',
    }
    for (const asked of FORMS)
      for (const [path, text] of Object.entries(answers))
        expect((await rouse.get(link(path, asked))).text).toBe(text)
  })
})

test('where the disk ignores case, every spelling that it takes is guarded', async () => {
  const rouse = await serve(
    { 'pass/a.txt': 'secret', 'boss/a.txt': 'secret', 'straße/a.txt': 'secret', 'mass.txt': 'public' },
    {
      cli: IGNORING_CASE,
      config: { hide: ['pass/**'], rules: [{ match: ['/boss/**', '/strasse/**'], basicAuth: USERS }] },
    },
  )
  const statusOf = async (path: string) => (await rouse.get(encodeURI(path))).status
  for (const ss of ['ss', 'SS', 'ß', 'ẞ']) {
    const paths = [`/pa${ss}/a.txt`, `/bo${ss}/a.txt`, `/stra${ss}e/a.txt`, `/ma${ss}.txt`]
    expect(await Promise.all(paths.map(statusOf)), ss).toEqual([404, 401, 401, 200])
  }
  expect(await statusOf('/pa\u200css/a.txt')).toBe(404)
})
