import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serve, serveInProcess } from '../harness/index.js'

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({ 'blog/index.php': `<?php echo 'blog';` })
})

test.each([
  '',
  '\n',
  '<?php',
  '<?php\n// Silence is golden.\n',
  '\ufeff<?php\r\n/**\r\n * Nothing.\r\n */\r\n# here\r\n?>\r\n',
  '<?php // nothing ?>',
])('an index.php that holds %j is no front controller', async (content) => {
  const folder = crypto.randomUUID()
  for (const parent of ['', 'blog/']) rouse.site.write(`${parent}${folder}/index.php`, content)
  expect((await rouse.get(`/${folder}/gone.jpg`)).status).toBe(404)
  expect((await rouse.get(`/blog/${folder}/gone.jpg`)).text).toBe('blog')
  expect((await rouse.get(`/${folder}/`)).status).toBe(200)
})

test.each([
  'hi',
  '<?php // a ?>hi',
  '<?php /* a */ echo "hi"; /* b */',
  '<?= "hi";',
  '<?php #[A] function a() {} echo "hi";',
  '<?php // a\recho "hi";',
])('one that holds %j is', async (content) => {
  rouse.site.write('shop/index.php', content)
  expect((await rouse.get('/shop/cart')).text).toBe('hi')
})

test.each([
  ['!assets/vendor/fm/**', 200],
  ['!assets/vendor/fm', 200],
  ['!assets/vendor/', 200],
  ['!assets/vendor/fm/dialog.php', 200],
  ['!dialog.php', 200],
  ['!*.php', 404],
  ['!assets/**', 404],
])(
  'with hide: ["%s"], a page under vendor/ answers %i, and no other runs',
  { tags: ['long'] },
  async (glob, status) => {
    const page = `<?php echo 'ran';`
    const site = await serve(
      { 'assets/vendor/fm/dialog.php': page, 'vendor/a/b.php': page },
      { config: { hide: [glob] } },
    )
    const reply = await site.get('/assets/vendor/fm/dialog.php')
    expect([reply.status, reply.text === 'ran']).toEqual([status, status === 200])
    expect((await site.get('/vendor/a/b.php')).status).toBe(404)
  },
)
