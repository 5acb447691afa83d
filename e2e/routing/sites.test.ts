import { beforeAll, expect, test } from 'vitest'
import { echoScript, type InProcessRouse, serveInProcess } from '../harness/index.js'

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({
    'index.html': 'the root',
    'shared.txt': "the root's",
    'blog/index.php': '<?php echo $_SERVER["SCRIPT_NAME"], " ", $_SERVER["DOCUMENT_ROOT"];',
    'shop/public/index.html': 'the shop',
    'shop/public/404.html': 'not in the shop',
    'shop/composer.json': '{}',
    'api.js': echoScript(),
  })
})

const visit = (name: string, path: string) => rouse.get(path, { host: `${name}.localhost:${rouse.port}` })

test('name.localhost serves the folder as a site of its own', async () => {
  expect((await visit('Blog', '/any/post')).text).toBe(`/index.php ${rouse.site.path('blog')}`)
})

test('or its public/, and nothing above that', async () => {
  expect((await visit('shop', '/')).text).toBe('the shop')
  for (const path of ['/composer.json', '/shared.txt'])
    expect(await visit('shop', path), path).toMatchObject({ status: 404, text: 'not in the shop' })
})

test('or gives every path to the script of that name', async () => {
  const { url, headers } = (await visit('api', '/shared.txt?a=1')).json()
  expect([url, headers['x-subpath']]).toEqual(['/shared.txt?a=1', '/shared.txt'])
})

test('any other name is the root', async () => {
  expect((await visit('other', '/')).text).toBe('the root')
})
