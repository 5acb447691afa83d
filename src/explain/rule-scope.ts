import type { Rule } from '../config/schema/rule-settings.js'
import { hostFits } from '../http/addresses.js'
import type { Route } from './route-report.js'

type Covers = (pattern: string, value: string) => boolean

/** The methods and hosts that match both a rule and all the rules that it is nested in. */
export function scopeOf(nested: readonly Rule[]): Pick<Route, 'methods' | 'hosts'> {
  return {
    methods: commonTo(
      nested.map(({ match }) => match?.method),
      (pattern, method) => pattern === method || (pattern === 'GET' && method === 'HEAD'),
    ),
    hosts: commonTo(
      nested.map(({ match }) => match?.host),
      (pattern, host) => hostFits(host.toLowerCase(), pattern),
    ),
  }
}

/** A missing list allows anything. */
function commonTo(lists: (string[] | undefined)[], covers: Covers): string[] | undefined {
  const given = lists.filter((list) => list !== undefined)
  if (given.length <= 1) return given[0]
  return [...new Set(given.flat())].filter((value) =>
    given.every((list) => list.some((pattern) => covers(pattern, value))),
  )
}
