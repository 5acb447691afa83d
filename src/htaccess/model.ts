// What an .htaccess file is compiled to, and what a request is while it meets one. Text is in bytes.
import type { Config } from '../config/schema/schema.js'
import type { RequestContext } from '../context.js'
import type { HeaderList } from '../http/headers.js'
import type { Entry } from '../routing/target.js'
import type { Unusable } from './syntax/words.js'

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

/** The condition of an <IfModule> section. `name` is the module's short name, such as `ssl`. */
export interface ModuleTest {
  name: string
  isNegated: boolean
}

/** Where a directive stands. */
export interface Setting {
  scope: Scope
  source: Source
  /** The folder of its file. */
  folder: string
  /** The methods that the `<Limit>` around it leaves. */
  covers: MethodTest
  /** The <IfModule> sections around it whose answer Rouse cannot know. */
  moduleTests: readonly ModuleTest[]
  /** Notes that a part of the line is not followed, always or unless the config provides for it. */
  warn(cause: string, unless?: (config: Config) => boolean): void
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
  /** A pattern that matches gives its groups. It throws `Unusable` if it cannot be evaluated. */
  test(input: string, pass: Pass): boolean | Captures['condition']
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
  handler?: string
  proxy?: boolean
}

export interface RewriteRule {
  source: Source
  conditions: Condition[]
  /** It throws `Unusable` if the pattern cannot be evaluated. */
  match(path: string): Captures['rule'] | null
  substitution: string
  flags: Flags
  /** Why the rule cannot be carried out, even where it matches. */
  fault?: Unusable
}

export interface Rewriting {
  folder: string
  isOn?: boolean
  base?: string
  options?: string[]
  rules: RewriteRule[]
  /** The conditions that wait for their rule. */
  pending: Condition[]
  /** Inside <If>, Apache matches patterns against the whole path on the disk. */
  seesFilename?: boolean
  /** The modules that any of the lines depends on, of those that Apache may or may not have loaded. */
  optionalModules?: string[]
  /** Every rewrite line, so that the lines can be read again without some of those modules. */
  lines: { moduleTests: readonly ModuleTest[]; readInto(scope: Scope): void }[]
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

/** What one `Options` line says about FollowSymLinks and SymLinksIfOwnerMatch. */
export interface SymlinkOptions {
  follows: boolean | undefined
  ownerMatch: boolean | undefined
  source: Source
  /** Whether the line is in a section that Apache may have skipped. */
  isOptional: boolean
}

export interface Expiry {
  from: 'access' | 'modification'
  seconds: number
}

/** An `<If>`, `<ElseIf>` or `<Else>` section. */
export interface Branch {
  /** It throws `Unusable` if it cannot be evaluated. */
  test(pass: Pass): boolean
  scope: Scope
  /** What applies when Rouse cannot tell whether the section does. */
  ifUnknown(reason: Unusable): Scope
}

/** The directives of one file, or of one section. */
export interface Scope {
  /** Of each chain, the first branch whose test holds applies. */
  chains?: Branch[][]
  /** Access rules from an <IfModule> that may or may not apply. A visitor must pass both with and without each. */
  optionalAccess?: Scope[]
  /** Whether it is of a folder that no URL stands for. */
  isBypassed?: boolean
  /** Why nothing here can be allowed. */
  fault?: { cause: string; status: 403 | 500 }
  requirements?: Requirement[]
  hostRules?: HostRule[]
  authType?: string
  realm?: string
  authProvider?: string
  userFile?: Sourced<string>
  groupFile?: Sourced<string>
  /** A `Require group`, for `rouse check`. */
  needsGroups?: Source
  needsTls?: Source
  needsCertificate?: Sourced<boolean>
  maxBody?: Sourced<number>
  rewriting?: Rewriting
  redirects?: ((pass: Pass) => Answer | undefined)[]
  fallback?: Sourced<string | false>
  indexes?: Sourced<string[]>
  addsSlash?: boolean
  acceptsPathInfo?: Sourced<boolean>
  lists?: Sourced<boolean>
  symlinkOptions?: SymlinkOptions[]
  errorDocuments?: Map<number, Sourced<string>>
  headerEdits?: HeaderEdit[]
  requestEdits?: HeaderEdit[]
  /** The names of output filters, by `type/subtype filter`, by `.extension`, or under '' for everything. */
  outputFilters?: Map<string, Sourced<string[]>>
  expires?: boolean
  /** By media type. The default is under ''. */
  expiries?: Map<string, Expiry>
  /** These four go by extension. '' takes an inherited value back. */
  types?: Map<string, Sourced<string>>
  handlers?: Map<string, Sourced<string>>
  charsets?: Map<string, Sourced<string>>
  encodings?: Map<string, Sourced<string>>
  /** The types and handlers for which Action names a program. */
  actions?: Map<string, Source>
  forcedType?: Sourced<string>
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
  /** auto_prepend_file and open_basedir. '' is for none. */
  prependFile?: Sourced<string>
  baseFolders?: Sourced<string>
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
  /** The `Options` line that forbids a symlink in the path. */
  linkForbiddenBy: Source | undefined
}

/** What lasts from one pass to the next. */
export interface Effects {
  cookies: Map<string, string>
  varies: Set<string>
  /** Whether [END] has ended rewriting. */
  isEnded: boolean
  realm?: string
  /** The RequestHeader lines that have had their effect since the last rewrite. */
  requestEdits: Set<HeaderEdit>
}

/** One trip through the directives. A rewrite starts another. */
export interface Pass extends Place {
  context: RequestContext
  /** Decoded. */
  path: string
  query: string
  /** A variable that Rouse could not work out holds the reason. */
  variables: Map<string, string | Unusable>
  /** Whether it only tries an index or a fallback. */
  isSubrequest: boolean
  effects: Effects
  /** The script that answers for a path that lacks its extension. */
  script?: string
  /** Whether access need not be checked. */
  isAdmitted?: boolean
  /** From the flags T and H. */
  forcedType?: Sourced<string>
  forcedHandler?: Sourced<string>
  /** The status of the reply, once there is one. */
  status?: number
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
