// The types that an .htaccess file is compiled to, and the state of a request while its directives run. Strings
// hold bytes, one in each character, because Apache matches bytes.
import type { Config } from '../config/schema/schema.js'
import type { RequestContext } from '../context.js'
import type { HeaderList } from '../http/headers.js'
import type { Entry } from '../routing/target.js'
import type { UnsupportedDirective } from './syntax/words.js'

/** A line of a file, for messages. Unlike the other strings here, these are decoded text. */
export interface Source {
  /** As in `blog/.htaccess:3`. */
  at: string
  text: string
}

export interface WithSource<Value> {
  value: Value
  source: Source
}

export type MethodTest = (method: string) => boolean

/** The condition of an <IfModule> section. `name` is the module's short name, such as `ssl`. */
export interface ModuleTest {
  name: string
  isNegated: boolean
}

/** What a directive's reader knows about the file and the sections around the directive. */
export interface DirectiveContext {
  scope: Scope
  source: Source
  /** The folder of its file. */
  folder: string
  /** The methods that the directive applies to. A `<Limit>` section around it narrows them. */
  covers: MethodTest
  /** The <IfModule> sections around it whose answer Rouse cannot know. */
  moduleTests: readonly ModuleTest[]
  /** Warns that a part of the line is ignored. The warning is dropped if `unless` is true of the config. */
  warn(cause: string, unless?: (config: Config) => boolean): void
}

/** A function for each directive, by name. It stores the directive in its scope, or throws `UnsupportedDirective`. */
export type DirectiveReaders = Record<string, (rest: string, setting: DirectiveContext) => void>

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
  /** A pattern that matches gives its groups. It throws `UnsupportedDirective` if it cannot be evaluated. */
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
  /** It throws `UnsupportedDirective` if the pattern cannot be evaluated. */
  match(path: string): Captures['rule'] | null
  substitution: string
  flags: Flags
  /** Why the rule cannot be carried out, even where it matches. */
  fault?: UnsupportedDirective
}

export interface RewriteRuleSet {
  folder: string
  isOn?: boolean
  base?: string
  options?: string[]
  rules: RewriteRule[]
  /** The RewriteCond lines that have been read since the last RewriteRule. */
  pending: Condition[]
  /** Inside <If>, Apache matches patterns against the whole path on the disk. */
  seesFilename?: boolean
  /** The modules that any of the lines depends on, of those that Apache may or may not have loaded. */
  optionalModules?: string[]
  /** Every rewrite line, so that the lines can be read again without some of those modules. */
  lines: { moduleTests: readonly ModuleTest[]; readInto(scope: Scope): void }[]
}

/** A status or a redirect that a directive answers with, in place of a file. */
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
  /** It throws `UnsupportedDirective` if it cannot be evaluated. */
  test(pass: Pass): boolean
  scope: Scope
  /** What applies when Rouse cannot tell whether the section does. */
  ifUnknown(reason: UnsupportedDirective): Scope
}

/** The directives of one file, or of one section. */
export interface Scope {
  /** Each chain is an <If> with its <ElseIf> and <Else> sections. The first branch whose test is true applies. */
  chains?: Branch[][]
  /** Access rules from an <IfModule> that may or may not apply. A visitor must pass both with and without each. */
  optionalAccess?: Scope[]
  /** Whether it comes from a folder above the document root, such as the one that holds a project's `public/`. */
  isAboveDocumentRoot?: boolean
  /** If set, every request in this scope is refused, for this reason. */
  fault?: { cause: string; status: 403 | 500 }
  requirements?: Requirement[]
  hostRules?: HostRule[]
  authType?: string
  realm?: string
  authProvider?: string
  userFile?: WithSource<string>
  groupFile?: WithSource<string>
  /** A `Require group`, for `rouse check`. */
  needsGroups?: Source
  /** A `Require valid-user` or `Require user`, for `rouse check`. */
  needsUsers?: Source
  needsTls?: Source
  needsCertificate?: WithSource<boolean>
  maxBody?: WithSource<number>
  rewriting?: RewriteRuleSet
  redirects?: ((pass: Pass) => Answer | undefined)[]
  fallback?: WithSource<string | false>
  indexes?: WithSource<string[]>
  addsSlash?: boolean
  acceptsPathInfo?: WithSource<boolean>
  lists?: WithSource<boolean>
  symlinkOptions?: SymlinkOptions[]
  errorDocuments?: Map<number, WithSource<string>>
  headerEdits?: HeaderEdit[]
  requestEdits?: HeaderEdit[]
  /** The names of output filters, by `type/subtype filter`, by `.extension`, or under '' for everything. */
  outputFilters?: Map<string, WithSource<string[]>>
  expires?: boolean
  /** By media type. The default is under ''. */
  expiries?: Map<string, Expiry>
  /** These four are keyed by file extension. An empty value removes an inherited one. */
  types?: Map<string, WithSource<string>>
  handlers?: Map<string, WithSource<string>>
  charsets?: Map<string, WithSource<string>>
  encodings?: Map<string, WithSource<string>>
  /** The types and handlers for which Action names a program. */
  actions?: Map<string, Source>
  forcedType?: WithSource<string>
  defaultCharset?: string
  /** SetEnvIf comes before access and rewriting, and SetEnv after. */
  earlyVariables?: ((pass: Pass) => void)[]
  lateVariables?: ((pass: Pass) => void)[]
  phpEngine?: WithSource<boolean>
  /** Whether .php has PHP's type or handler. */
  isPhpHandled?: WithSource<boolean>
  /** From SetHandler, in lower case. */
  handler?: WithSource<string>
  runsScripts?: WithSource<boolean>
  phpSettings?: [name: string, value: string][]
  /** auto_prepend_file and open_basedir. An empty value means none. */
  prependFile?: WithSource<string>
  baseFolders?: WithSource<string>
}

/** Where a path leads on the disk. */
export interface ResolvedPath {
  documentRoot: Entry
  /** The document root of a project in a subfolder, and the URL path that maps to it. Both end in a slash. */
  alias?: { folder: string; path: string }
  /** The path on the disk, up to and including the first segment that is not a folder. The file need not exist. */
  filename: string
  pathInfo: string
  entry: Entry | undefined
  /** The scopes that apply to the path. Later ones override earlier ones. */
  scopes: Scope[]
  /** The user IDs that own those .htaccess files. */
  owners: number[]
  /** The `Options` line that forbids a symlink in the path. */
  linkForbiddenBy: Source | undefined
}

/** The state that is kept when a rewrite starts a new pass. */
export interface CarriedState {
  cookies: Map<string, string>
  varies: Set<string>
  /** Whether [END] has ended rewriting. */
  isEnded: boolean
  realm?: string
  /** The RequestHeader lines that have had their effect since the last rewrite. */
  requestEdits: Set<HeaderEdit>
}

/** One run through the directives, like Apache's request_rec. A rewrite starts another. */
export interface Pass extends ResolvedPath {
  context: RequestContext
  /** The URL path, percent-decoded. */
  path: string
  query: string
  /** A variable that Rouse could not work out holds the reason. */
  variables: Map<string, string | UnsupportedDirective>
  /** Whether this is a subrequest, which Apache makes to try a folder's index or a FallbackResource. */
  isSubrequest: boolean
  effects: CarriedState
  /** The script that answers for a path that lacks its extension. */
  script?: string
  /** Whether access need not be checked. */
  skipsAccessCheck?: boolean
  /** From the flags T and H. */
  forcedType?: WithSource<string>
  forcedHandler?: WithSource<string>
  /** The status of the reply, once there is one. */
  status?: number
  /** Tells `rouse explain` what a line did. */
  note(source: Source, outcome: string): void
}

export function nearest<Key extends keyof Scope>({ scopes }: ResolvedPath, key: Key): Scope[Key] | undefined {
  return scopes.findLast((scope) => scope[key] !== undefined)?.[key]
}

/** Looks a key up in a table that is inherited entry by entry. The innermost scope that has the key wins. */
export function nearestIn<Key, Value>(
  { scopes }: ResolvedPath,
  tableOf: (scope: Scope) => Map<Key, Value> | undefined,
  key: Key,
): Value | undefined {
  const scope = scopes.findLast((each) => tableOf(each)?.has(key))
  return scope && tableOf(scope)?.get(key)
}

export function cite({ at, text }: Source): string {
  return `${at} (${text})`
}
