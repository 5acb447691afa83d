import { beforeAll, expect, it } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../../harness/index.js'

const BROWSER = { accept: 'text/html', 'sec-fetch-dest': 'document' }
const FILES = {
  'shop.php': '<h1>Shop</h1><?php total();',
  'late.php': `<h1>Shop</h1><?php echo str_repeat('x', 500000); flush(); usleep(20000);\ntotal();`,
  'zipped.php': `<?php ob_start('ob_gzhandler'); echo '<h1>Shop</h1>', $missing;`,
  'warns.php': '<h1>Shop</h1><?php for ($i = 0; $i < 3; $i++) echo $missing;',
  'many.php': '<?php for ($i = 0; $i < 100; $i++) echo [][$i];',
  'markup.php': `page<?php trigger_error('<img src=é>', E_USER_WARNING);`,
  'json.php': `<?php header('Content-Type: application/json'); echo '[1'; isset($_GET['dies']) ? total() : print $missing; echo ']';`,
  'sound.php': `<?php error_log('a note'); echo 'who'; flush(); usleep(20000); echo 'le';`,
}
const php = { maxWorkers: 2, ini: { display_errors: false, error_log: '' } }

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess(FILES, { config: { php } })
})

it.each([
  ['shop.php', 1],
  ['late.php', 2],
])('shows the error that stopped %s, after what it sent', async (name, line) => {
  const { text } = await rouse.get(`/${name}`, BROWSER)
  expect(text).toMatch(/^<h1>Shop<\/h1>.*undefined function total\(\)/s)
  expect(text).toContain(`${rouse.site.path(name)} on line ${line}`)
})

it.each(['warns.php', 'zipped.php'])('shows the warning of %s once', async (name) => {
  const { status, text } = await rouse.get(`/${name}`, { ...BROWSER, 'accept-encoding': 'gzip' })
  expect(status).toBe(200)
  expect(text.match(new RegExp(`Undefined variable \\$missing in .*${name} on line 1`, 'g'))).toHaveLength(1)
})

it('shows twenty warnings at most, as text', async () => {
  const { text } = await rouse.get('/many.php', BROWSER)
  expect(text.match(/Undefined array key/g)).toHaveLength(20)
  expect(text).toContain('The log has more.')
  expect((await rouse.get('/markup.php', BROWSER)).text).toContain('&#60;img src=&#233;&#62;')
})

it.each([
  ['curl', {}],
  ["a page's script", { ...BROWSER, 'sec-fetch-dest': 'empty' }],
  ['a visitor behind a proxy', { ...BROWSER, 'x-forwarded-for': '192.0.2.1' }],
])('changes nothing for %s', async (_, headers) => {
  for (const name of ['shop', 'warns'])
    expect((await rouse.get(`/${name}.php`, headers)).text).toBe('<h1>Shop</h1>')
})

it('leaves JSON whole, unless an error has stopped it', async () => {
  expect((await rouse.get('/json.php', BROWSER)).text).toBe('[1]')
  expect((await rouse.get('/json.php?dies', BROWSER)).text).toContain('undefined function total()')
})

it('adds nothing to a page with no error', async () => {
  expect((await rouse.get('/sound.php', BROWSER)).text).toMatch(/^whole(?!.*rouse-php-errors)/s)
})

it('shows nothing with --production', async () => {
  const production = await serveInProcess(FILES, { config: { php, production: true } })
  expect((await production.get('/shop.php', BROWSER)).text).toBe('<h1>Shop</h1>')
})
