import * as v from 'valibot'

/** Wrong usage or config. The message names the place, the cause and the fix. */
export class ConfigError extends Error {
  override name = 'ConfigError'
}

export type KeyPath = readonly (string | number)[]

export function formatKeyPath(path: KeyPath): string {
  return path.map((key, i) => (typeof key === 'number' ? `[${key}]` : i ? `.${key}` : key)).join('')
}

/** `place` describes where a key was written, such as `rouse.yaml:3: port` or `--port`. */
export function validate<T extends v.GenericSchema>(
  schema: T,
  input: unknown,
  place: (path: KeyPath) => string,
): v.InferOutput<T> {
  const result = v.safeParse(schema, input)
  if (result.success) return result.output
  const { path, message } = mostSpecificIssue(result.issues, [])
  throw new ConfigError(`${place(path)} ${message}${/[.?]$/.test(message) ? '' : '.'}`)
}

interface Complaint {
  path: KeyPath
  message: string
  rank: number
}

/**
 * Picks the issue to report. In a union, the deepest issue comes from the branch that the user meant.
 * An unknown key ranks above a missing one, since a typo causes both.
 */
function mostSpecificIssue(issues: readonly v.BaseIssue<unknown>[], prefix: KeyPath): Complaint {
  const complaints = issues.map((issue): Complaint => {
    const path = [...prefix, ...(issue.path ?? []).map((item) => item.key as string | number)]
    const isGeneric = issue.message.startsWith('Invalid type')
    const rank = path.length * 2 + (issue.expected === 'never' ? 1 : 0) - (isGeneric ? 1 : 0)
    const own = { path, message: issue.message, rank }
    const inner = issue.issues && mostSpecificIssue(issue.issues, path)
    return inner && inner.rank > own.rank ? inner : own
  })
  return complaints.reduce((best, next) => (next.rank > best.rank ? next : best))
}
