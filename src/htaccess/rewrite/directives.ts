import { boundedExec } from '../../text/bounded-regex.js'
import type { DirectiveContext, DirectiveReaders, Flags, RewriteRule, RewriteRuleSet } from '../model.js'
import { compilePattern } from '../syntax/pattern.js'
import { attempt, failing, isOn, rewriteWordsOf, UnsupportedDirective, wordsOf } from '../syntax/words.js'
import { readCondition } from './condition.js'
import { assertExpandable } from './expand.js'
import { readFlags } from './flags.js'
import { mayDecideAccess } from './undecided.js'

const OPTIONS = /^(?:inherit(?:down)?(?:before)?|ignoreinherit|allownoslash|mergebase)$/

const READERS: DirectiveReaders = {
  rewriteengine(rest, setting) {
    ruleSetOf(setting).isOn = isOn(rest)
  },
  rewritebase(rest, setting) {
    const [base = ''] = wordsOf(rest)
    if (base[0] !== '/') throw new UnsupportedDirective('It takes a path that starts with a slash.')
    ruleSetOf(setting).base = base.replace(/\/?$/, '/')
  },
  rewriteoptions(rest, setting) {
    const rewriting = ruleSetOf(setting)
    const options = wordsOf(rest.toLowerCase())
    for (const option of options) if (!OPTIONS.test(option)) setting.warn(`Rouse ignores ${option}.`)
    rewriting.options = [...(rewriting.options ?? []), ...options]
  },
  rewritecond(rest, setting) {
    const { source } = setting
    const condition = attempt(() => readCondition(rest, source))
    const { pending } = ruleSetOf(setting)
    if (!(condition instanceof UnsupportedDirective)) return void pending.push(condition)
    setting.warn(`${condition.message} A rule that depends on it refuses the URLs that it may cover.`)
    pending.push({ source, input: '', isOr: hasFlag(rest, 'or|ornext'), test: failing(condition) })
  },
  rewriterule(rest, setting) {
    const { rules, pending } = ruleSetOf(setting)
    rules.push({ ...readRule(rest, setting), source: setting.source, conditions: pending.splice(0) })
  },
}

export const REWRITE_READERS: DirectiveReaders = Object.fromEntries(
  Object.entries(READERS).map(([name, read]) => [name, recorded(read)]),
)

/** Makes a reader also keep its line, for optional-modules.ts to read again. */
function recorded(read: DirectiveReaders[string]): DirectiveReaders[string] {
  return (rest, setting) => {
    read(rest, setting)
    const { moduleTests } = setting
    const rewriting = ruleSetOf(setting)
    rewriting.lines.push({ moduleTests, readInto: (scope) => read(rest, { ...setting, scope, warn() {} }) })
    for (const { name } of moduleTests)
      rewriting.optionalModules = [...new Set(rewriting.optionalModules).add(name)]
  }
}

function ruleSetOf({ scope, folder }: DirectiveContext): RewriteRuleSet {
  scope.rewriting ??= { folder, rules: [], pending: [], lines: [] }
  return scope.rewriting
}

/** A faulty rule keeps as much as can be read of it, so that it refuses only the URLs that it may cover. */
function readRule(rest: string, { warn }: DirectiveContext): Omit<RewriteRule, 'source' | 'conditions'> {
  const [pattern = '', substitution = '', field] = rewriteWordsOf(rest)
  const read = attempt(() => readFlags(field))
  const flags = read instanceof UnsupportedDirective ? recoverFlags(rest) : read
  const match = attempt(() => matcher(pattern, flags))
  const usable = attempt(() => assertUsable(substitution, flags))
  const fault = [read, match, usable].find((each) => each instanceof UnsupportedDirective)
  const rule = {
    match: match instanceof UnsupportedDirective ? failing(match) : match,
    substitution,
    flags,
    fault,
  }
  if (fault)
    warn(
      `${fault.message} ${mayDecideAccess(rule) ? 'The URLs that it may cover are refused.' : 'It is skipped.'}`,
    )
  return rule
}

function matcher(pattern: string, { ignoreCase }: Flags): RewriteRule['match'] {
  const regex = compilePattern(pattern.replace(/^!/, ''), ignoreCase)
  return pattern[0] === '!'
    ? (path) => (boundedExec(regex, path) ? null : [])
    : (path) => boundedExec(regex, path)
}

function assertUsable(substitution: string, { proxy }: Flags): void {
  if (!substitution) throw new UnsupportedDirective('It takes a pattern and a substitution.')
  if (proxy) throw new UnsupportedDirective('An .htaccess may not proxy. A proxy rule in the config can.')
  assertExpandable(substitution)
}

/**
 * When a rule's flags cannot all be parsed, recovers those that say which URLs it covers and whether it
 * refuses them.
 */
function recoverFlags(rest: string): Flags {
  return {
    cookies: [],
    variables: [...rest.matchAll(/[[,]\s*e(?:nv)?=([^,\]]+)/gi)].map(([, template = '']) => template),
    chain: hasFlag(rest, 'c|chain'),
    ignoreCase: hasFlag(rest, 'nc|nocase'),
    status: hasFlag(rest, 'f|forbidden|g|gone|r(?:edirect)?=[45]\\d\\d') ? 403 : undefined,
  }
}

function hasFlag(rest: string, names: string): boolean {
  return new RegExp(`[[,]\\s*(?:${names})\\s*(?:[,\\]]|$)`, 'i').test(rest.slice(rest.lastIndexOf('[')))
}
