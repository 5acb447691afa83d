import { forEachHeader } from '../http/headers.js'
import type { Pass } from './model.js'
import { UnsupportedDirective } from './syntax/words.js'

/** Repeated headers are joined, so that a rule sees all of their values. */
export function headerOf({ context }: Pass, name: string): string | undefined {
  const values: string[] = []
  forEachHeader(context.request.headers, (each, value) => {
    if (each.toLowerCase() === name.toLowerCase()) values.push(value)
  })
  return values.length > 0 ? values.join(', ') : undefined
}

/** Apache ignores the case of a variable's name. This throws `UnsupportedDirective` if Rouse could not work the variable out. */
export function variableOf({ variables }: Pass, name: string): string | undefined {
  const wanted = name.toLowerCase()
  const value = variables.get(name) ?? [...variables].find(([each]) => each.toLowerCase() === wanted)?.[1]
  if (value instanceof UnsupportedDirective) throw value
  return value
}

/** The test of `env=NAME` and `env=!NAME`. */
export function hasVariable(pass: Pass, name: string): boolean {
  return (variableOf(pass, name.replace(/^!/, '')) !== undefined) !== name.startsWith('!')
}
