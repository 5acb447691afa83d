import type { Place, Rewriting } from '../model.js'

/** The nearest file that says anything of rewriting replaces the rules above it, unless it asks for them. */
export function rewritingAt({ scopes }: Pick<Place, 'scopes'>): Rewriting | undefined {
  const all = scopes.flatMap(({ rewriting }) => rewriting ?? [])
  return all.length > 0 ? all.reduce(inherit) : undefined
}

function inherit(parent: Rewriting, child: Rewriting): Rewriting {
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
