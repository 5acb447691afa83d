import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CHECKOUT, makeSite, run } from '../harness/index.js'

const CONSUMER = `
import { Hono } from 'hono'
import { ConfigError, createRouse, type LogEvent, type Rouse, type RouseOptions, type Rule } from 'rouse-server'

const site = await createRouse({ root: 'www', idleTimeout: '30s', php: { maxWorkers: 4 } })
const listening = await site.listen({ port: 0 })
listening.url satisfies string
site.close() satisfies Promise<void>

new Hono().use('/tools/*', site.middleware)
new Hono<{ Variables: { user: string } }>().use(site.middleware)

const rule: Rule = { match: { not: '/api/*' }, first: [{ redirect: { to: '/', status: 301 } }] }
const options: RouseOptions = {
  rules: [rule],
  port: process.env.PORT,
  onEvent(entry) {
    if (entry.event === 'request') entry.status satisfies number
  },
}
;(await createRouse(options)) satisfies Rouse
new ConfigError('wrong') satisfies Error

// Each of these would pass if a type had decayed to any.
// @ts-expect-error
await createRouse({ idleTimout: '30s' })
// @ts-expect-error
await createRouse({ php: { maxWorkers: true } })
// @ts-expect-error
await createRouse({ rules: [{ rules: [{ redirekt: '/' }] }] })
// @ts-expect-error
const line = (entry: LogEvent) => entry.line
// @ts-expect-error
await site.listen({ port: true })
// @ts-expect-error
listening.url satisfies number
// @ts-expect-error
site.middleware satisfies number
`

// The shipped types are generated, and the config's own type is inferred from the same schema.
const SAME_AS_THE_SCHEMA = `
import type { Settings } from 'rouse-server'
import type { ConfigInput } from '${CHECKOUT}/src/config/schema/schema.js'

export const shipped = (settings: ConfigInput): Settings => settings
export const inferred = (settings: Settings): ConfigInput => settings
`

async function compile(source: string, options = {}) {
  const compilerOptions = {
    strict: true,
    noEmit: true,
    module: 'NodeNext',
    target: 'ES2023',
    types: ['node'],
    ...options,
  }
  const project = makeSite({
    'app.mts': source,
    'tsconfig.json': JSON.stringify({ compilerOptions, files: ['app.mts'] }),
  })
  project.symlink('node_modules/rouse-server', CHECKOUT)
  for (const name of ['hono', '@types']) {
    project.symlink(`node_modules/${name}`, join(CHECKOUT, 'node_modules', name))
  }
  const { code, output } = await run([join(CHECKOUT, 'node_modules/.bin/tsc')], { cwd: project.root })
  return { code, output }
}

test('the types accept right use and refuse wrong use, under strict', { tags: ['long'] }, async () => {
  expect(await compile(CONSUMER, { exactOptionalPropertyTypes: true })).toEqual({ code: 0, output: '' })
})

test("the settings' types are those of the config's schema", { tags: ['long'] }, async () => {
  expect(await compile(SAME_AS_THE_SCHEMA, { skipLibCheck: true })).toEqual({ code: 0, output: '' })
})
