// What an .htaccess file is compiled to, and what a request is while it meets one. Text is in bytes.
import type { RequestContext } from '../context.js'
import type { HeaderList } from '../http/headers.js'
import type { Entry } from '../routing/target.js'

/** A line of a file, for messages. These are text. */
export interface Source {
  /** As in `blog/.htaccess:3`. */
  at: string
  text: string
}

export interface Sourced<Value> {
  value: Value
  source: Source
}

export type MethodTest = (method: string) => boolean

/** Where a directive stands. */
export interface Setting {
  scope: Scope
  source: Source
  /** The folder of its file. */
  folder: string
  /** The methods that the `<Limit>` around it leaves. */
  covers: MethodTest
  /** Notes that a part of the line is not followed. */
  warn(cause: string): void
}

/** Puts a directive's meaning into its scope, or throws `Unusable`. */
export type Readers = Record<string, (rest: string, setting: Setting) => void>

/** `unknown` is for what Rouse cannot evaluate. */
export type Verdict = 'granted' | 'denied' | 'neutral' | 'needs-user' | 'unknown'

export type Requirement = { source: Source; isNegated: boolean } & (
  | { covers: MethodTest; test(pass: Pass, user: string | undefined): Verdict }
  | { needsAll: boolean; members: Requirement[] }
)

/** Order, Allow, Deny and Satisfy. A scope that has any of them inherits none. */
export type HostRule = { source: Source; covers: MethodTest } & (
  | { kind: 'allow' | 'deny'; test(pass: Pass): boolean | undefined }
  | { kind: 'order' | 'satisfy'; isStrict: boolean }
)

export interface Captures {
  rule: readonly (string | undefined)[]
  condition: readonly (string | undefined)[]
}

export interface Condition {
  source: Source
  input: string
  isOr: boolean
  /** A pattern that matches gives its groups. */
  test(input: string, pass: Pass): boolean | RegExpExecArray
}

export interface Flags {
  /** Which bytes of a back-reference to escape. */
  escapes?: (byte: string) => boolean
  noPlus?: boolean
  chain?: boolean
  cookies: string[]
  variables: string[]
  discardPath?: boolean
  end?: boolean
  last?: boolean
  /** The most rounds that N may start. */
  rounds?: number
  ignoreCase?: boolean
  noEscape?: boolean
  noSubrequest?: boolean
  appendQuery?: boolean
  discardQuery?: boolean
  lastQuery?: boolean
  allowQuestionMark?: boolean
  status?: number
  skip?: number
  type?: string
}

export interface RewriteRule {
  source: Source
  conditions: Condition[]
  match(path: string): Captures['rule'] | null
  substitution: string
  flags: Flags
}

export interface Rewriting {
  folder: string
  isOn?: boolean
  base?: string
  options?: string[]
  rules: RewriteRule[]
  /** The conditions that wait for their rule. One that cannot be used leaves its reason. */
  pending: (Condition | string)[]
}

/** An answer that no file gives. */
export interface Answer {
  status: number
  location?: string
  source?: Source
}

export interface HeaderEdit {
  source: Source
  isAlways: boolean
  apply(headers: HeaderList, pass: Pass): HeaderList
}

export interface Expiry {
  from: 'access' | 'modification'
  seconds: number
}

/** The directives of one file, or of one `<Files>` section. */
export interface Scope {
  /** Why nothing here can be allowed. */
  fault?: { cause: string; status: 403 | 500 }
  requirements?: Requirement[]
  hostRules?: HostRule[]
  authType?: string
  realm?: string
  authProvider?: string
  userFile?: Sourced<string>
  rewriting?: Rewriting
  redirects?: ((pass: Pass) => Answer | undefined)[]
  fallback?: Sourced<string | false>
  indexes?: Sourced<string[]>
  addsSlash?: boolean
  lists?: Sourced<boolean>
  errorDocuments?: Map<number, Sourced<string>>
  headerEdits?: HeaderEdit[]
  expires?: boolean
  /** By media type. The default is under ''. */
  expiries?: Map<string, Expiry>
  /** These three go by extension. '' takes an inherited value back. */
  types?: Map<string, string>
  charsets?: Map<string, string>
  encodings?: Map<string, string>
  forcedType?: string
  defaultCharset?: string
  /** SetEnvIf comes before access and rewriting, and SetEnv after. */
  earlyVariables?: ((pass: Pass) => void)[]
  lateVariables?: ((pass: Pass) => void)[]
  phpEngine?: Sourced<boolean>
  /** Whether .php has PHP's type or handler. */
  isPhpHandled?: Sourced<boolean>
  /** From SetHandler, in lower case. */
  handler?: Sourced<string>
  runsScripts?: Sourced<boolean>
  phpSettings?: [name: string, value: string][]
}

/** Where a path leads on the disk. */
export interface Place {
  documentRoot: Entry
  /** The document root of a project further down, and the URL path that stands for it. Both end in a slash. */
  alias?: { folder: string; path: string }
  /** The path as far as its first part that is no folder, whether or not that exists. */
  filename: string
  pathInfo: string
  entry: Entry | undefined
  /** Those that apply, the weakest first. */
  scopes: Scope[]
  /** Who owns their files. */
  owners: number[]
}

/** What lasts from one pass to the next. */
export interface Effects {
  cookies: Map<string, string>
  varies: Set<string>
  /** Whether [END] has ended rewriting. */
  isEnded: boolean
  realm?: string
}

/** One trip through the directives. A rewrite starts another. */
export interface Pass extends Place {
  context: RequestContext
  /** Decoded. */
  path: string
  query: string
  variables: Map<string, string>
  /** Whether it only tries an index or a fallback. */
  isSubrequest: boolean
  effects: Effects
  /** The script that answers for a path that lacks its extension. */
  script?: string
  /** Whether access need not be checked. */
  isAdmitted?: boolean
  /** From the flag T. */
  forcedType?: string
  /** Tells `rouse explain` what a line did. */
  note(source: Source, outcome: string): void
}

export function nearest<Key extends keyof Scope>({ scopes }: Place, key: Key): Scope[Key] | undefined {
  return scopes.findLast((scope) => scope[key] !== undefined)?.[key]
}

/** The nearest entry for a key, in tables that are inherited entry by entry. */
export function nearestIn<Key, Value>(
  { scopes }: Place,
  tableOf: (scope: Scope) => Map<Key, Value> | undefined,
  key: Key,
): Value | undefined {
  const scope = scopes.findLast((each) => tableOf(each)?.has(key))
  return scope && tableOf(scope)?.get(key)
}

export function cite({ at, text }: Source): string {
  return `${at} (${text})`
}
