/** The <link> elements whose replacements are still loading. */
const leaving = new WeakSet<HTMLLinkElement>()

/**
 * Reloads each linked stylesheet that is the file at `path` or imports it, and returns whether there was any. The old
 * sheet stays until the new one has loaded, so that the page is never shown without styles.
 */
export function swapStylesheet(path: string, version: number): boolean {
  const isIt = (href: string | null): boolean => href?.split(/[?#]/)[0] === location.origin + path
  const importsIt = (sheet: CSSStyleSheet | null): boolean =>
    importedBy(sheet).some((imported) => isIt(imported.href) || importsIt(imported))
  const stale = [...document.querySelectorAll<HTMLLinkElement>('link[rel~=stylesheet]')].filter(
    (link) => !leaving.has(link) && (isIt(link.href) || importsIt(link.sheet)),
  )
  for (const link of stale) {
    const fresh = link.cloneNode() as HTMLLinkElement
    const url = new URL(link.href)
    url.searchParams.set('rouse', String(Math.round(version * 1000)))
    fresh.href = url.href
    leaving.add(link)
    for (const outcome of ['load', 'error']) fresh.addEventListener(outcome, () => removeUpTo(fresh))
    link.after(fresh)
  }
  return stale.length > 0
}

/** After two quick saves, the newer sheet may be the first to load. */
function removeUpTo(fresh: HTMLLinkElement): void {
  while (leaving.has(fresh.previousSibling as HTMLLinkElement)) fresh.previousSibling?.remove()
}

function importedBy(sheet: CSSStyleSheet | null): CSSStyleSheet[] {
  try {
    return [...(sheet?.cssRules ?? [])].flatMap(
      (rule) => (rule instanceof CSSImportRule && rule.styleSheet) || [],
    )
  } catch {
    // Another origin's rules cannot be read.
    return []
  }
}
