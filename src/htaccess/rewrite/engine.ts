import { Failure } from '../../failure.js'
import { ProcessorTimeLimit } from '../../limits/processor-time.js'
import { fromBytes, toBytes } from '../../text/bytes.js'
import {
  type Answer,
  type Condition,
  cite,
  type Flags,
  type Pass,
  type RewriteRule,
  type RewriteRuleSet,
  type Source,
} from '../model.js'
import { urlPathOf } from '../place.js'
import { refusal, undecidable } from '../refusals.js'
import { lineForbiddingRewrites } from '../symlinks.js'
import { attempt, UnsupportedDirective } from '../syntax/words.js'
import { escapePath, isAbsoluteUrl, mayRedirectTo, siteUrl } from '../urls.js'
import { expand, headersIn, type RewriteState } from './expand.js'
import { ruleSetAt } from './inherit.js'
import { alternativeRuleSets } from './optional-modules.js'
import { applySideEffects } from './side-effects.js'
import { leaveUndecided, type UndecidedRewrite } from './undecided.js'

/** Each pattern has its own time limit. This one limits the total, in case many patterns stay just under theirs. */
const MAX_RUN_MS = 1000
const UNFIT_FOR_A_QUERY = /[^!-~\x80-\xff]/

/** The URL path that a rule has rewritten the request to. It is still percent-encoded. */
export interface Rewritten {
  path: string
  source: Source
}

type Outcome = Answer | Rewritten | UndecidedRewrite | undefined

/** Runs the rules that apply, once. The query and the variables of `pass` are changed in place. */
export function rewrite(pass: Pass): Outcome {
  // END in the main request does not affect the subrequest for an index, nor the other way round.
  if (pass.effects.isEnded && !pass.isSubrequest) return undefined
  const rewriting = ruleSetAt(pass)
  return rewriting && runRules(pass, strictest(pass, rewriting))
}

function runRules(pass: Pass, rewriting: RewriteRuleSet): Outcome {
  const lacksSlash = pass.filename === toBytes(rewriting.folder)
  if (!rewriting.isOn || (lacksSlash && !rewriting.options?.includes('allownoslash'))) return undefined
  const forbiddenBy = lineForbiddingRewrites(pass.scopes)
  if (forbiddenBy)
    throw undecidable(
      `${cite(forbiddenBy)} forbids rewriting. Turn on FollowSymLinks or SymLinksIfOwnerMatch.`,
    )
  return new Run(pass, rewriting).result()
}

/** Where the rules depend on optional modules, picks the reading that keeps the most from the visitor. */
function strictest(pass: Pass, asWritten: RewriteRuleSet): RewriteRuleSet {
  const alternatives = alternativeRuleSets(pass)
  if (alternatives.length === 0) return asWritten
  return [asWritten, ...alternatives]
    .map((rewriting) => ({ rewriting, strictness: strictnessOf(pass, rewriting) }))
    .reduce((best, next) => (next.strictness > best.strictness ? next : best)).rewriting
}

/** Tries the rules on a copy of the pass. A refusal ranks highest, then another URL, then another handler. */
function strictnessOf(pass: Pass, rewriting: RewriteRuleSet): number {
  const effects = { ...pass.effects, cookies: new Map(), varies: new Set<string>() }
  const trial: Pass = { ...pass, variables: new Map(pass.variables), effects, note() {} }
  const outcome = runRules(trial, rewriting)
  if (!outcome) return trial.forcedHandler || trial.forcedType ? 1 : 0
  return 'failure' in outcome || ('status' in outcome && outcome.status >= 400) ? 3 : 2
}

class Run {
  readonly #progress: RewriteState
  readonly #folder: string
  readonly #firstQuery: string
  readonly #timeLimit = new ProcessorTimeLimit(MAX_RUN_MS)
  #status = 302
  /** The last rule that substituted. */
  #changedBy: RewriteRule | undefined

  constructor(
    private readonly pass: Pass,
    private readonly rewriting: RewriteRuleSet,
  ) {
    this.#progress = { pass, filename: pass.filename, pathInfo: pass.pathInfo, rule: [], condition: [] }
    this.#folder = toBytes(rewriting.folder).replace(/\/?$/, '/')
    this.#firstQuery = pass.query
  }

  result(): Outcome {
    const { rules } = this.rewriting
    let diverted: UndecidedRewrite | undefined
    for (let i = 0, rounds = 1; i < rules.length; i++) {
      const rule = rules[i] as RewriteRule
      const { flags, source } = rule
      if (this.#timeLimit.isReached) throw rewriteLoopFailure(source, 'The rules take over a second')
      if (this.pass.isSubrequest && (flags.noSubrequest || isRedirect(flags))) continue
      const isApplied = attempt(() => this.#matches(rule) && this.#apply(rule))
      // The later rules still run, since one of them may refuse the request.
      if (isApplied instanceof UnsupportedDirective)
        diverted = leaveUndecided(rule, isApplied, this.pass) ?? diverted
      if (isApplied !== true) {
        while (rules[i]?.flags.chain) i++
        continue
      }
      if (flags.status && !isRedirect(flags)) return { status: flags.status, source }
      if (flags.end && !this.pass.isSubrequest) this.pass.effects.isEnded = true
      if (flags.last) break
      if (flags.rounds && ++rounds >= flags.rounds)
        throw rewriteLoopFailure(source, `The rules run ${rounds} times`)
      i = flags.rounds ? -1 : i + (flags.skip ?? 0)
    }
    return diverted ?? (this.#changedBy && this.#conclude(this.#changedBy))
  }

  /** Throws `UnsupportedDirective` if the answer depends on a part that cannot be evaluated. */
  #matches({ match, conditions, source }: RewriteRule): boolean {
    const progress = this.#progress
    const groups = attempt(() => match(this.#subject()))
    if (!groups) {
      this.pass.note(source, 'does not match')
      return false
    }
    let doubt = groups instanceof UnsupportedDirective ? groups : undefined
    progress.rule = groups instanceof UnsupportedDirective ? [] : groups
    progress.condition = []
    // Conditions that OR joins are one group.
    let group: boolean | UnsupportedDirective = false
    for (const condition of conditions) {
      if (group !== true) {
        const lacksGroups: UnsupportedDirective | undefined = /[$%]\d/.test(condition.input)
          ? doubt
          : undefined
        group = (lacksGroups ?? attempt(() => this.#holds(condition))) || group
      }
      if (condition.isOr) continue
      if (!group) return false
      if (group !== true) doubt ??= group
      group = false
    }
    if (doubt) throw doubt
    return true
  }

  #holds({ input, test, source }: Condition): boolean {
    const outcome = test(expand(input, this.#progress), this.pass)
    this.pass.note(source, outcome ? 'holds' : 'does not hold')
    if (typeof outcome === 'object') this.#progress.condition = outcome
    if (outcome) for (const name of headersIn(input)) this.pass.effects.varies.add(name)
    return outcome !== false
  }

  /** The text that a rule's pattern is matched against: the URL path, relative to the folder of the .htaccess. */
  #subject(): string {
    const whole = this.#progress.filename + this.#progress.pathInfo
    if (this.rewriting.seesFilename || !whole.startsWith(this.#folder)) return whole
    return urlPathOf(this.pass, whole).slice(urlPathOf(this.pass, this.#folder).length)
  }

  /** False if the rule is skipped after all. */
  #apply(rule: RewriteRule): boolean {
    const { flags, source, substitution, fault } = rule
    if (fault) throw fault
    const { pass } = this
    const progress = this.#progress
    const isKept = substitution === '-' || (flags.status !== undefined && !isRedirect(flags))
    const target = isKept ? undefined : expand(substitution, progress, flags)
    if (target && isAbsoluteUrl(target) && !mayRedirectTo(pass, target, source)) return false
    applySideEffects(rule, progress)
    pass.note(source, target === undefined ? 'matches' : `makes it ${fromBytes(target)}`)
    if (target === undefined) return true

    this.#assertOwnQuestionMark(rule)
    const [path, query] = splitQuery(target, pass.query, flags)
    pass.query = query
    if (flags.discardPath) progress.pathInfo = ''
    progress.filename = path[0] === '/' || isAbsoluteUrl(path) ? path : this.#folder + path
    if (isRedirect(flags) && !isAbsoluteUrl(path))
      progress.filename = siteUrl(pass) + this.#urlPathOf(progress.filename)
    if (isAbsoluteUrl(progress.filename)) this.#status = flags.status ?? 302
    this.#changedBy = rule
    return true
  }

  /** A visitor's %3F must not cut off what the rule puts after it, such as an extension. */
  #assertOwnQuestionMark({ substitution, flags, source }: RewriteRule): void {
    if (flags.allowQuestionMark || !/%3f/i.test(this.pass.context.request.url.rawPath)) return
    if (expand(substitution.replace(/\\?\?.*/s, ''), this.#progress, flags).includes('?'))
      throw refusal(403, source, 'would take a %3F in the path for the start of the query')
  }

  #conclude({ source, flags }: RewriteRule): Answer | Rewritten | undefined {
    const { filename } = this.#progress
    const { query } = this.pass
    const isExternal = isAbsoluteUrl(filename)
    if ((!isExternal || flags.noEscape) && UNFIT_FOR_A_QUERY.test(query))
      throw refusal(403, source, 'puts a space or a control character in the query. The flag B escapes them')
    if (!isExternal)
      return filename === this.pass.filename ? undefined : { path: this.#urlPathOf(filename), source }

    const escaped = flags.noEscape ? filename : filename.replace(/(?<=^[^/]*\/\/[^/]*)\/.*/s, escapePath)
    const search = flags.noEscape || query === this.#firstQuery ? query : escapePath(query)
    return { status: this.#status, location: search ? `${escaped}?${search}` : escaped, source }
  }

  #urlPathOf(filename: string): string {
    const { base } = this.rewriting
    if (base && filename.startsWith(this.#folder)) return base + filename.slice(this.#folder.length)
    return urlPathOf(this.pass, filename)
  }
}

function isRedirect({ status = 0 }: Flags): boolean {
  return status >= 300 && status < 400
}

function splitQuery(target: string, present: string, flags: Flags): [path: string, query: string] {
  const kept = flags.discardQuery ? '' : present
  const at = flags.lastQuery ? target.lastIndexOf('?') : target.indexOf('?')
  if (at === -1) return [target, kept]
  const own = target.slice(at + 1)
  const query = flags.appendQuery ? (own ? `${own}&${kept}` : kept) : own
  return [target.slice(0, at), query.replace(/&$/, '')]
}

export function rewriteLoopFailure(source: Source, what: string): Failure {
  return new Failure('redirect-loop', `${what}, last at ${cite(source)}.`, {
    fix: 'Add a RewriteCond that ends it, or the flag END. `rouse explain` shows each step.',
  })
}
