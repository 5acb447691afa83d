import type { Stats } from 'node:fs'

/** What an expression may ask about a request and its response. All text is in bytes. */
export interface ExpressionScope {
  /** One of mod_rewrite's server variables, or CONTENT_TYPE or REQUEST_STATUS. The name is in upper case. */
  serverVariable(name: string): string
  /** `varies` says that the response should name this header in Vary. */
  requestHeader(name: string, varies: boolean): string | undefined
  responseHeader(name: string): string | undefined
  /** A variable from SetEnv, SetEnvIf or the rewrite flag E. */
  environmentVariable(name: string): string | undefined
  stats(path: string, how: 'stat' | 'lstat'): Stats | undefined
  /** $0 to $9. Each regex that has a group replaces them, and the caller may read them afterwards. */
  captures: readonly (string | undefined)[]
}

export type Test = (scope: ExpressionScope) => boolean

export interface Value {
  (scope: ExpressionScope): string
  /** Set if the value is the same for every request. */
  constant?: string
}
