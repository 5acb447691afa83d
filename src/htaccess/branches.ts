// Chooses among <If>, <ElseIf> and <Else>. As in Apache, they override every file and <Files> section.
import type { Branch, Pass, Scope } from './model.js'
import { WITHOUT_URLS } from './place.js'
import { attempt, UnsupportedDirective } from './syntax/words.js'

/** Adds the sections whose conditions hold, and after them the ones that are nested in those. */
export function withBranches(pass: Pass): Pass {
  for (let outer = pass.scopes; outer.length > 0; ) {
    outer = outer.flatMap(({ chains = [], isAboveDocumentRoot }) =>
      chains
        .flatMap((chain) => choose(chain, pass))
        .map((scope) => (isAboveDocumentRoot ? { ...scope, ...WITHOUT_URLS } : scope)),
    )
    pass.scopes.push(...outer)
  }
  return pass
}

/** After a condition that cannot be evaluated, any later branch whose own condition holds may be the one. */
function choose(chain: Branch[], pass: Pass): Scope[] {
  const possible: Scope[] = []
  let doubt: UnsupportedDirective | undefined
  for (const { test, scope, ifUnknown } of chain) {
    const holds = attempt(() => test(pass))
    if (holds instanceof UnsupportedDirective) doubt = holds
    if (holds) possible.push(doubt ? ifUnknown(doubt) : scope)
    if (holds === true) break
  }
  return possible
}
