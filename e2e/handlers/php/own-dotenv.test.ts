import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../../harness/index.js'

const PAGE = `<?php echo getenv('DATABASE') ?: 'unset', ' ', getenv('SET_BY_CONFIG');`
const SYMFONY = '{"require": {"php": ">=8", "symfony/dotenv": "*"}}'

let rouse: InProcessRouse
beforeAll(async () => {
  rouse = await serveInProcess({ '.env': 'DATABASE=outer' }, { config: { env: { SET_BY_CONFIG: 'kept' } } })
})

async function variablesWith(files: Record<string, string | Buffer>) {
  const folder = crypto.randomUUID()
  for (const [name, file] of Object.entries({ 'public/index.php': PAGE, ...files }))
    rouse.site.write(`${folder}/${name}`, file)
  return (await rouse.get(`/${folder}/`)).text
}

test.each([
  ['requires a loader', { 'composer.json': SYMFONY }],
  ['requires one in development', { 'composer.json': '{"require-dev": {"vlucas\\/phpdotenv": "*"}}' }],
  ['requires Laravel', { 'composer.json': '{"require": {"laravel/framework": "*"}}' }],
  ['has one installed', { 'composer.json': '{}', 'vendor/vlucas/phpdotenv/LICENSE': '' }],
  ['has a manifest in UTF-16', { 'composer.json': Buffer.from(`\ufeff${SYMFONY}`, 'utf16le') }],
  ['has a manifest with a stray comma', { 'composer.json': SYMFONY.replace('}}', ',}}') }],
])('a project that %s is left to load .env', async (_, files) => {
  expect(await variablesWith({ ...files, '.env': 'DATABASE=own' })).toBe('unset kept')
  expect(await variablesWith(files)).toBe('unset kept')
})

test.each(['{}', 'null', '{"suggest": {"symfony/dotenv": "for .env"}}'])(
  'with the manifest %s, Rouse loads it',
  async (manifest) => {
    expect(await variablesWith({ 'composer.json': manifest, '.env': 'DATABASE=own' })).toBe('own kept')
  },
)

test('a .env further in is not the one that the project loads', async () => {
  expect(await variablesWith({ 'composer.json': SYMFONY, 'public/.env': 'DATABASE=inner' })).toBe(
    'inner kept',
  )
})
