import { boundedExec } from '../../text/bounded-regex.js'
import type { Readers, RewriteRule, Rewriting, Setting } from '../model.js'
import { compilePattern } from '../syntax/pattern.js'
import { isOn, rewriteWordsOf, Unusable, wordsOf } from '../syntax/words.js'
import { readCondition } from './condition.js'
import { assertExpandable } from './expand.js'
import { readFlags } from './flags.js'

const OPTIONS = /^(?:inherit(?:down)?(?:before)?|ignoreinherit|allownoslash|mergebase)$/

export const REWRITE_READERS: Readers = {
  rewriteengine(rest, setting) {
    rewritingOf(setting).isOn = isOn(rest)
  },
  rewritebase(rest, setting) {
    const [base = ''] = wordsOf(rest)
    if (base[0] !== '/') throw new Unusable('It takes a path that starts with a slash.')
    rewritingOf(setting).base = base.replace(/\/?$/, '/')
  },
  rewriteoptions(rest, setting) {
    const rewriting = rewritingOf(setting)
    const options = wordsOf(rest.toLowerCase())
    for (const option of options) if (!OPTIONS.test(option)) setting.warn(`Rouse ignores ${option}.`)
    rewriting.options = [...(rewriting.options ?? []), ...options]
  },
  rewritecond(rest, setting) {
    const { pending } = rewritingOf(setting)
    try {
      pending.push(readCondition(rest, setting.source))
    } catch (error) {
      if (!(error instanceof Unusable)) throw error
      pending.push(`Its condition at ${setting.source.at} cannot be used. ${error.message}`)
    }
  },
  rewriterule(rest, setting) {
    const { rules, pending } = rewritingOf(setting)
    try {
      rules.push(readRule(rest, pending.splice(0), setting))
    } catch (error) {
      // It keeps its place as a rule that never matches, since S counts it and C depends on it.
      const flags = { cookies: [], variables: [], chain: /[[,]\s*c(?:hain)?\s*[,\]][^ \t]*$/i.test(rest) }
      rules.push({ source: setting.source, conditions: [], match: () => null, substitution: '-', flags })
      throw error
    }
  },
}

function rewritingOf({ scope, folder }: Setting): Rewriting {
  scope.rewriting ??= { folder, rules: [], pending: [] }
  return scope.rewriting
}

function readRule(rest: string, pending: Rewriting['pending'], { source }: Setting): RewriteRule {
  const conditions = pending.map((condition) => {
    if (typeof condition === 'string') throw new Unusable(condition)
    return condition
  })
  const [pattern, substitution, field] = rewriteWordsOf(rest)
  if (pattern === undefined || substitution === undefined)
    throw new Unusable('It takes a pattern and a substitution.')
  assertExpandable(substitution)
  const flags = readFlags(field)
  const regex = compilePattern(pattern.replace(/^!/, ''), flags.ignoreCase)
  const match: RewriteRule['match'] =
    pattern[0] === '!' ? (path) => (boundedExec(regex, path) ? null : []) : (path) => boundedExec(regex, path)
  return { source, conditions, match, substitution, flags }
}
