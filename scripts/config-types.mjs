// Turns the config's schema into the documented TypeScript types that the package ships.
import { writeFileSync } from 'node:fs'
import { getDescription } from 'valibot'
import { importSource } from './import-source.mjs'

const SOURCE = `
  export { configSchema } from './src/config/schema/schema.ts'
  export { rules } from './src/config/schema/rule-settings.ts'
  export * as is from './src/config/schema/values.ts'`

const HEADER = `// The settings of rouse.yaml, which createRouse also takes. docs/config.md explains them.

/** A length of time, such as \`'500ms'\`, \`'30s'\` or \`'1h30m'\`. The only numbers allowed are 0 and, for idleTimeout, -1. */
export type Duration = string | number

/** A number of bytes, or text such as \`'512KB'\` or \`'10MiB'\`. */
export type Size = string | number

/** True or false. Text is accepted too, because environment variables are text. */
export type Flag = boolean | 'true' | 'false'

/** A list, or its only item. */
export type OneOrMany<T> = T | T[]
`

export async function writeConfigTypes(path) {
  const { configSchema, rules, is } = await importSource(SOURCE, `${path}.mjs`)
  const printer = new TypePrinter([
    [is.duration, 'Duration'],
    [is.positiveDuration, 'Duration'],
    [is.idleTimeout, 'Duration'],
    [is.size, 'Size'],
    [is.boolean, 'Flag'],
  ])
  printer.names.set(configSchema.entries, 'Settings').set(rules.item.entries, 'Rule')
  printer.typeOf(configSchema)
  writeFileSync(path, [HEADER, ...printer.declarations.values()].join('\n'))
}

/** Prints the type of the values that a valibot schema accepts. Each section gets a named declaration. */
class TypePrinter {
  /** The name of each section, by its entries. */
  names = new Map()
  /** The text of each declaration, by its name. */
  declarations = new Map()

  constructor(aliases) {
    // A schema is copied when a check is added to it, but the copy shares its `options`.
    this.aliases = new Map(aliases.map(([schema, name]) => [schema.options, name]))
  }

  /** `keys` is the path to the value in the config. */
  typeOf(schema, keys = []) {
    return [...new Set(this.#alternatives(schema, keys))].join(' | ')
  }

  #alternatives(schema, keys) {
    if (this.aliases.has(schema.options)) return [this.aliases.get(schema.options)]
    switch (schema.type) {
      case 'string':
      case 'number':
      case 'boolean':
      case 'null':
      case 'unknown':
        return [schema.type]
      case 'literal':
        return [literal(schema.literal)]
      case 'picklist':
        return schema.options.map(literal)
      case 'optional':
        return this.#alternatives(schema.wrapped, keys)
      case 'nullable':
        return [...this.#alternatives(schema.wrapped, keys), 'null']
      case 'lazy':
        return this.#alternatives(schema.getter(), keys)
      case 'array':
        return [`${this.typeOf(schema.item, keys).replace(/.* \| .*/, '($&)')}[]`]
      case 'record':
        return [`{ [name: string]: ${this.typeOf(schema.value, keys)} }`]
      case 'strict_object':
        return [this.#declare(schema.entries, keys)]
      case 'union': {
        const [first, second, third] = schema.options
        if (second && first.item === second && !third) return [`OneOrMany<${this.typeOf(second, keys)}>`]
        return schema.options.flatMap((option) => this.#alternatives(option, keys))
      }
      default:
        throw new Error(`${keys.join('.')} is a v.${schema.type}. Add that case to scripts/config-types.mjs.`)
    }
  }

  #declare(entries, keys) {
    if (!this.names.has(entries) && this.declarations.has(typeName(keys)))
      throw new Error(`Two sections would be named ${typeName(keys)}. Name one in scripts/config-types.mjs.`)
    const name = this.names.get(entries) ?? typeName(keys)
    if (this.declarations.has(name)) return name
    // The name is taken before the members are printed, because a rule can contain rules.
    this.names.set(entries, name)
    this.declarations.set(name, '')
    const members = Object.entries(entries).map(([key, entry]) => this.#member(entry, [...keys, key]))
    const comment = keys.length ? `The settings under \`${keys.join('.')}\`.` : 'The keys of the config file.'
    this.declarations.set(name, `/** ${comment} */\nexport type ${name} = {\n${members.join('')}}\n`)
    return name
  }

  #member(entry, keys) {
    const hasDefault = ['string', 'number', 'boolean'].includes(typeof entry.default)
    const sentences = [getDescription(entry), hasDefault && `Default: \`${literal(entry.default)}\`.`]
    const text = sentences.filter(Boolean).join(' ').replaceAll('*/', '*\\/')
    const type = this.typeOf(entry, keys)
    // `| undefined` is for programs that are compiled with exactOptionalPropertyTypes.
    const signature = entry.type === 'optional' ? `?: ${type} | undefined` : `: ${type}`
    return `${text && `  /** ${text} */\n`}  ${keys.at(-1)}${signature}\n`
  }
}

/** `rules.proxy.health` is named ProxyHealthSettings. Users import these names, so each depends only on its own path. */
function typeName(keys) {
  const words = keys[0] === 'rules' ? keys.slice(1) : keys
  return `${words.map((key) => key[0].toUpperCase() + key.slice(1)).join('')}Settings`
}

function literal(value) {
  return typeof value === 'string' ? `'${value}'` : String(value)
}
