import { hashSync } from 'bcryptjs'
import { beforeAll, expect, test } from 'vitest'
import { type Rouse, serve } from '../harness/index.js'

const DENIED = 'Require all denied'

let rouse: Rouse

beforeAll(async () => {
  const files = {
    'closed/.htaccess': DENIED,
    'locked/.htaccess': 'AuthType Basic\nAuthName x\nAuthUserFile .users\nRequire valid-user',
    'locked/.users': `ann:${hashSync('right', 4)}`,
    'shop/.htaccess': `RewriteEngine On
      RewriteRule ^ruled - [F]
      RewriteRule ^moved\\.txt$ open.txt [L]
      <FilesMatch "\\.sql$">
        ${DENIED}
      </FilesMatch>`,
    'shop/café.sql': '',
    'shop/moved.txt': '',
    'shop/open.txt': '',
    'shop/ruled.txt': '',
    'shop/sub/dump.sql': '',
  }
  rouse = await serve(files, { args: ['--browse'] })
})

async function namesAt(path: string, headers = {}): Promise<string[]> {
  const { status, text } = await rouse.request(path, { headers })
  expect(status).toBe(200)
  return [...text.matchAll(/href="\.\/([^"]+)"/g)].map(([, name]) => name)
}

test('a listing leaves out the files that are refused', async () => {
  const open = ['sub/', 'moved.txt', 'open.txt']
  expect(await namesAt('/shop/')).toEqual(open)
  expect(await namesAt('/', { host: 'shop.localhost' })).toEqual(open)
  expect(await namesAt('/shop/sub/')).toEqual([])
})

test('and the folders that their own file closes to this visitor', async () => {
  expect(await namesAt('/')).toEqual(['shop/'])
  expect(await namesAt('/', { authorization: `Basic ${btoa('ann:right')}` })).toEqual(['locked/', 'shop/'])
})
