// Turns the config's schema into the JSON Schema that editors read.
import { rmSync, writeFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { toJsonSchema } from '@valibot/to-json-schema'
import { build } from 'esbuild'

const SOURCE = `
  export { configSchema } from './src/config/schema.ts'
  export { match } from './src/config/match-settings.ts'
  export { rules } from './src/config/rule-settings.ts'`

/** What a variable will give is not known yet, so it may stand for any single value. */
const VARIABLE = { type: 'string', pattern: String.raw`\$\{[A-Za-z_]\w*(?::-.*)?\}` }

export async function writeConfigSchema(path) {
  const { configSchema, ...definitions } = await importSource(`${path}.mjs`)
  // Checks that are code have no JSON form. Rouse itself makes those.
  const exact = toJsonSchema(configSchema, { typeMode: 'input', errorMode: 'ignore', definitions })
  const { $defs, ...root } = exact
  const schema = {
    title: 'Rouse config',
    ...asWritten(root, { mayBeBlank: true }),
    $defs: mapValues($defs, (definition) => asWritten(definition, { mayBeBlank: false })),
  }
  writeFileSync(path, `${JSON.stringify(schema, null, 2)}\n`)
}

async function importSource(outfile) {
  const stdin = { contents: SOURCE, resolveDir: '.' }
  await build({ stdin, outfile, bundle: true, platform: 'node', format: 'esm', packages: 'external' })
  try {
    return await import(pathToFileURL(outfile))
  } finally {
    rmSync(outfile)
  }
}

/** Widens a schema from the values that Rouse checks to the file as it is typed. */
function asWritten(schema, options) {
  const inner = (part) => asWritten(part, options)
  const { description, default: fallback, anyOf, ...form } = schema
  const notes = { description, default: fallback }
  if (anyOf) return union(anyOf.map(inner), notes)
  // The converter adds a key's description to its $ref, where draft 7 would ignore it.
  if (form.$ref) return description ? { ...notes, allOf: [form] } : form
  if (form.items) form.items = inner(form.items)
  if (form.properties) form.properties = mapValues(form.properties, inner)
  if (typeof form.additionalProperties === 'object')
    form.additionalProperties = inner(form.additionalProperties)
  // A key whose lines are all commented out.
  if (form.type === 'object' && options.mayBeBlank) form.type = ['object', 'null']
  if (form.type === 'array' && options.mayBeBlank) form.type = ['array', 'null']
  const isNarrowText = form.type === 'string' && (form.pattern || form.enum)
  return isNarrowText ? union([form, VARIABLE], notes) : { ...notes, ...form }
}

/** One flat list of forms gives editors clearer messages than unions within unions. */
function union(forms, notes) {
  const flat = forms.flatMap((form) => form.anyOf ?? form)
  return { ...notes, anyOf: [...new Map(flat.map((form) => [JSON.stringify(form), form])).values()] }
}

function mapValues(object, map) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, map(value)]))
}
