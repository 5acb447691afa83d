import { isIP } from 'node:net'
import * as v from 'valibot'
import { errorMessage } from '../../failure.js'
import { DURATION_PATTERN, parseDuration, parseSize, SIZE_PATTERN } from '../../text/units.js'
import { placeholderFault } from './placeholders.js'
import { fixForUnknownKey } from './unknown-key.js'

// The kinds of value that settings take. Flags, script comments and ${VAR} all give text, so each
// kind accepts its text form too. A message completes the sentence "<key> ...".

/** The idle timeout that means a fresh process for each request. */
export const ONE_SHOT = -1

/**
 * A value that `parse` understands; it returns undefined for one that it does not. `forms` tells
 * editors the same, as JSON Schemas.
 */
export function parsed<T>(
  parse: (value: string | number) => T | undefined,
  expectation: string,
  forms: object[] = [{ type: 'string' }, { type: 'number' }],
) {
  const message = (input: unknown): string => `must be ${expectation}, not ${JSON.stringify(input)}`
  return v.pipe(
    v.union([v.string(), v.number()], (issue) => message(issue.input)),
    v.metadata({ anyOf: forms }),
    v.rawTransform<string | number, T>(({ dataset, addIssue, NEVER }) => {
      const value = parse(dataset.value)
      if (value === undefined) addIssue({ message: message(dataset.value) })
      return value ?? NEVER
    }),
  )
}

export function integer(min: number, max: number) {
  return parsed(
    (value) => {
      const number = /^\d+$/.test(String(value).trim()) ? Number(value) : Number.NaN
      return number >= min && number <= max ? number : undefined
    },
    `a whole number from ${min} to ${max}`,
    [
      { type: 'integer', minimum: min, maximum: max },
      { type: 'string', pattern: '^\\d+$' },
    ],
  )
}

const DURATION_FORM = { type: 'string', pattern: DURATION_PATTERN }

export const duration = parsed(parseDuration, 'a duration such as 500ms, 30s, 5m or 1h30m', [
  DURATION_FORM,
  { enum: [0, '0'] },
])

export const positiveDuration = parsed(
  (value) => parseDuration(value) || undefined,
  'a duration above zero, such as 500ms, 30s or 5m',
  [DURATION_FORM],
)

export const idleTimeout = parsed(
  (value) => (String(value) === '-1' ? ONE_SHOT : parseDuration(value)),
  'a duration such as 30s or 5m, 0 (never stop) or -1 (a process for each request)',
  [DURATION_FORM, { enum: [0, '0', -1, '-1'] }],
)

export const size = parsed(parseSize, 'a size such as 512KB or 10MiB', [
  { type: 'string', pattern: SIZE_PATTERN },
  { type: 'integer', minimum: 0 },
])

export const boolean = v.pipe(
  v.union([v.boolean(), v.picklist(['true', 'false'])], (issue) => {
    return `must be true or false, not ${issue.received}`
  }),
  v.metadata({ anyOf: [{ type: 'boolean' }, { type: 'string', pattern: '^(?:true|false)$' }] }),
  v.transform((value) => value === true || value === 'true'),
)

function shown(input: unknown): string {
  if (typeof input === 'number' || typeof input === 'boolean') return `${input}. Put quotes around it`
  if (typeof input !== 'object' || input === null) return String(input)
  return Array.isArray(input) ? 'a list' : 'a mapping. Put quotes around text that holds ": "'
}

export const text = v.pipe(
  v.string((issue) => `must be text, not ${shown(issue.input)}`),
  v.nonEmpty('must not be empty'),
)

/** Text that YAML may have read as a number or a boolean. */
export const scalar = v.pipe(
  v.union([v.string(), v.number(), v.boolean()], (issue) => `must be text, not ${shown(issue.input)}`),
  v.transform(String),
  v.excludes('\0', 'must not contain a NUL character'),
)

export function choice<const T extends readonly string[]>(options: T) {
  return v.picklist(options, (issue) => `must be one of ${options.join(', ')}, not ${issue.received}`)
}

/** A list, which may be written as its only item. */
export function list<T extends v.GenericSchema>(item: T) {
  return v.pipe(
    v.union([v.array(item), item]),
    v.transform((value) => (Array.isArray(value) ? value : [value]) as v.InferOutput<T>[]),
  )
}

/** valibot would take a list for a mapping whose keys are 0, 1 and so on. */
function notAList<T extends v.GenericSchema>(schema: T): T {
  const run: T['~run'] = (dataset, config) =>
    schema['~run'](Array.isArray(dataset.value) ? { ...dataset, value: 'a list' } : dataset, config)
  return { ...schema, '~run': run }
}

/** A mapping with known keys. A mistyped key gets a suggestion. */
export function section<const T extends v.ObjectEntries>(entries: T) {
  return notAList(
    v.strictObject(entries, (issue) => {
      if (issue.expected === 'Object')
        return `must be a mapping with keys such as ${Object.keys(entries).slice(0, 3).join(', ')}`
      if (issue.expected !== 'never') return 'is required'
      return `is not a setting. ${fixForUnknownKey(String(issue.input), entries)}`
    }),
  )
}

/** A mapping with keys of the user's choosing. */
export function mapping<T extends v.GenericSchema>(value: T, key: v.GenericSchema<unknown, string> = text) {
  return notAList(
    v.record(key as v.GenericSchema<string>, value, 'must be a mapping, such as { name: value }'),
  )
}

/** A section that may be written as the value of its main key alone. */
export function shorthand<Short extends v.GenericSchema, Long extends v.GenericSchema>(
  key: string,
  short: Short,
  long: Long,
) {
  const expanded = v.pipe(
    short as v.GenericSchema,
    v.transform((value): unknown => ({ [key]: value })),
    long as v.GenericSchema,
  )
  return v.union([long, expanded]) as v.GenericSchema<
    v.InferInput<Short> | v.InferInput<Long>,
    v.InferOutput<Long>
  >
}

export const variableName = v.pipe(v.string(), v.regex(/^[^=\0]+$/, 'is not a variable name'))

export const variables = mapping(scalar, variableName)

/** A header name or a method. */
export const token = v.pipe(
  text,
  v.regex(/^[\w!#$%&'*+.^`|~-]+$/, 'must be one word, with no space or colon'),
)

/** Text that may hold placeholders such as {path}. */
export const template = v.pipe(
  scalar,
  v.check(
    (value) => !placeholderFault(value),
    ({ input }) => placeholderFault(input) ?? '',
  ),
)

/** A leading (?i) ignores letter case, as in other servers' expressions. */
export const regex = v.pipe(
  text,
  v.rawTransform<string, RegExp>(({ dataset: { value }, addIssue, NEVER }) => {
    try {
      return value.startsWith('(?i)') ? new RegExp(value.slice('(?i)'.length), 'is') : new RegExp(value, 's')
    } catch (error) {
      addIssue({ message: `does not compile: ${errorMessage(error)}` })
      return NEVER
    }
  }),
)

export const command = v.pipe(
  v.array(scalar, 'must be a list of arguments, such as [node, app.js], because no shell reads it'),
  v.minLength(1, 'must name a program'),
  v.check(([program]) => program !== '', 'must name a program'),
  v.check(
    ([program = '']) => !/^[^/\s]+\s/.test(program),
    'must have commas between its arguments, such as [node, app.js], because no shell reads it',
  ),
)

export const addressRange = v.pipe(
  text,
  v.check((range) => {
    const [address = '', bits = '0', ...rest] = range.split('/')
    const maxBits = isIP(address) === 4 ? 32 : 128
    return isIP(address) !== 0 && rest.length === 0 && /^\d+$/.test(bits) && Number(bits) <= maxBits
  }, 'must be an IP address or a range such as 10.0.0.0/8'),
)

/** A setting with its default, if it has one, and the description that editors show. */
export function setting<T extends v.GenericSchema>(
  description: string,
  schema: T,
): v.OptionalSchema<T, undefined>
export function setting<T extends v.GenericSchema>(
  description: string,
  schema: T,
  fallback: v.InferInput<T>,
): v.OptionalSchema<T, NonNullable<v.InferInput<T>>>
export function setting(description: string, schema: v.GenericSchema, fallback?: unknown): v.GenericSchema {
  return v.pipe(v.optional(schema, fallback), v.description(description))
}

/** For a list that has no exceptions, where a `!` would silently never match. `!(a|b)` is an extglob. */
export function notNegated(fix: string) {
  return v.check<string, string>((item) => !/^!(?!\()/.test(item), `cannot start with !. ${fix}`)
}
