import type { ResolvedPath, RewriteRuleSet } from '../model.js'

/**
 * The innermost .htaccess with any rewrite directive replaces the rules above it, unless RewriteOptions
 * inherits them.
 */
export function ruleSetAt({ scopes }: Pick<ResolvedPath, 'scopes'>): RewriteRuleSet | undefined {
  const all = scopes.flatMap(({ rewriting }) => rewriting ?? [])
  return all.length > 0 ? all.reduce(inherit) : undefined
}

function inherit(parent: RewriteRuleSet, child: RewriteRuleSet): RewriteRuleSet {
  const options = child.options ?? parent.options ?? []
  const isHandedDown = (option: string): boolean =>
    !options.includes('ignoreinherit') && (parent.options?.includes(option) ?? false)
  let { rules } = child
  if (options.includes('inherit') || isHandedDown('inheritdown')) rules = [...rules, ...parent.rules]
  else if (options.includes('inheritbefore') || isHandedDown('inheritdownbefore'))
    rules = [...parent.rules, ...rules]
  const base = child.base ?? (options.includes('mergebase') ? parent.base : undefined)
  return { ...child, isOn: child.isOn ?? parent.isOn, options, base, rules }
}
