import { expect, it } from 'vitest'
import { serve, serveInProcess } from '../../harness/index.js'

const HIDDEN_ERRORS = { php: { ini: { display_errors: false, log_errors: true, error_log: '' } } }

it.each([false, true])(
  'logs warnings and error_log under the name of the page (production: %s)',
  { tags: ['long'] },
  async (production) => {
    const page = `<?php error_log("first\\nsecond"); echo $missing, 'page';`
    const rouse = await serve(
      { 'shop/cart.php': page },
      { config: { ...HIDDEN_ERRORS, production, log: { format: 'json' } } },
    )
    expect((await rouse.get('/shop/cart.php')).text).toBe('page')
    await rouse.log.waitFor(/Undefined variable.*\n/)
    const output = rouse.log.lines.filter((line) => line.includes('"output"')).map((line) => JSON.parse(line))
    expect(output).toMatchObject([
      { name: 'shop/cart.php', line: 'first' },
      { name: 'shop/cart.php', line: 'second' },
      { name: 'shop/cart.php', line: expect.stringMatching(/^PHP Warning.*\$missing/) },
    ])
  },
)

it('logs what a page writes to php://stderr', async () => {
  const rouse = await serveInProcess({
    'index.php': `<?php file_put_contents('php://stderr', "from a logger\\n");`,
  })
  await rouse.get('/')
  await rouse.log.waitFor(/php \| from a logger/)
})

it.each([
  ['a syntax error', '<?php echo (;', /Parse error.*index\.php on line 1/],
  ['an exception', `<?php throw new Exception('no stock');`, /Uncaught Exception: no stock/],
  [
    'an exception with a long trace',
    `<?php function f($n) { $n ? f($n - 1) : throw new Exception('deep'); } f(100);`,
    /Uncaught Exception: deep/,
  ],
])('shows %s to the developer, in place of a blank page', async (_, page, cause) => {
  const rouse = await serveInProcess({ 'index.php': page }, { config: HIDDEN_ERRORS })
  const reply = await rouse.get('/')
  expect(reply.status).toBe(500)
  expect(reply.text).toMatch(cause)
  expect((await rouse.get('/', { 'x-forwarded-for': '192.0.2.1' })).text).not.toMatch(cause)
})

it('keeps a fatal error to the log with --production', async () => {
  const rouse = await serveInProcess(
    { 'index.php': '<?php missing();' },
    { config: { ...HIDDEN_ERRORS, production: true } },
  )
  expect(await rouse.get('/')).toMatchObject({ status: 500, text: '' })
  await rouse.log.waitFor('undefined function missing')
})

it("leaves an application's own error page alone", { tags: ['long'] }, async () => {
  const page = `<?php register_shutdown_function(fn () => print 'Sorry'); missing();`
  const rouse = await serve({ 'index.php': page }, { config: HIDDEN_ERRORS })
  expect(await rouse.get('/')).toMatchObject({ status: 500, text: 'Sorry' })
})
