import { utimesSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { serveInProcess } from '../harness/index.js'

test('a precompressed sibling that is denied does not stand in for its file', async () => {
  const rouse = await serveInProcess({
    '.htaccess': '<Files "dump.*.gz">\nRequire all denied\n</Files>',
    'dump.txt': 'open',
    'dump.txt.gz': gzipSync('the secret'),
    'app.txt': 'open',
    'app.txt.gz': gzipSync('open'),
  })
  utimesSync(rouse.site.path('dump.txt'), 1, 1)
  const headers = { 'accept-encoding': 'gzip' }
  expect((await rouse.get('/dump.txt', headers)).text).toBe('open')
  expect((await rouse.get('/app.txt', headers)).headers['content-encoding']).toBe('gzip')
})
