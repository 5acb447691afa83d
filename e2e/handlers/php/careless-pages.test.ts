import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../../harness/index.js'

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({
    'stray.php': `<?php header('charset=utf-8'); header('X-After: 1'); echo 'whole';`,
    'length.php': `<?php header('Content-Length: '); echo 'whole';`,
    'chunks.php': `<?php header('Transfer-Encoding: chunked'); echo "2\\r\\nwh\\r\\n"; flush(); echo "3\\r\\nole\\r\\n0\\r\\n\\r\\n";`,
    'no-chunks.php': `<?php header('Transfer-Encoding: chunked'); echo 'whole';`,
  })
})

test.each(['stray', 'length', 'chunks', 'no-chunks'])('%s.php is served', async (name) => {
  expect(await rouse.get(`/${name}.php`)).toMatchObject({ status: 200, text: 'whole' })
})

test('a line that is no header is logged, and the others stand', async () => {
  expect((await rouse.get('/stray.php')).headers['x-after']).toBe('1')
  await rouse.log.waitFor(/stray\.php.*not a header: charset=utf-8/)
})
