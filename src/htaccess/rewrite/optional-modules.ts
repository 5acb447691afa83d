// Rouse cannot know whether the site's Apache had a module such as mod_ssl. A rewrite line in an <IfModule> for
// such a module must not switch off a rule outside it, so the rules are tried with and without each module.
import type { Pass, RewriteRuleSet, Scope } from '../model.js'
import { undecidable } from '../refusals.js'
import { ruleSetAt } from './inherit.js'

/** Each module doubles the number of combinations to try. */
const MAX_MODULES = 4

/** The rules that would apply under each combination of the optional modules. Usually there are none. */
export function alternativeRuleSets({ scopes }: Pass): RewriteRuleSet[] {
  const modules = new Set(scopes.flatMap(({ rewriting }) => rewriting?.optionalModules ?? []))
  if (modules.size === 0) return []
  if (modules.size > MAX_MODULES)
    throw undecidable(
      `The rewrite rules here depend on <IfModule> sections for more than ${MAX_MODULES} optional modules: ${[...modules].join(', ')}.`,
    )
  let combinations: string[][] = [[]]
  for (const name of modules) combinations = combinations.flatMap((loaded) => [loaded, [...loaded, name]])
  return combinations.flatMap(
    (loaded) => ruleSetAt({ scopes: scopes.map((scope) => withModules(scope, loaded)) }) ?? [],
  )
}

/** Reads a scope's rewrite lines again, leaving out those that Apache would skip with these modules loaded. */
function withModules(scope: Scope, loaded: string[]): Scope {
  if (!scope.rewriting?.optionalModules) return scope
  const { lines, seesFilename } = scope.rewriting
  const reread: Scope = {}
  for (const { moduleTests, readInto } of lines)
    if (moduleTests.every(({ name, isNegated }) => loaded.includes(name) !== isNegated)) readInto(reread)
  return { rewriting: reread.rewriting && { ...reread.rewriting, seesFilename } }
}
