type Child = Node | string | undefined

/** Creates an element. String children are added as text, never as HTML. */
export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  made.append(...children.filter((child) => child !== undefined))
  return made
}

/** A path that may wrap after each slash, so that the browser need not split a name. */
export function wrappable(path: string): HTMLElement {
  const parts = path.split(/(?<=[^/]\/)/)
  return element('span', {}, ...parts.flatMap((part, i) => (i > 0 ? [element('wbr'), part] : part)))
}

export function byId<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T
}

/** Shows a section's content. If it is empty, shows the note that follows it instead. */
export function showOrExplain(content: HTMLElement, hasAny: boolean): void {
  const note = content.nextElementSibling as HTMLElement
  content.hidden = !hasAny
  note.hidden = hasAny
}

/**
 * Makes `parent` show `rows`. Only the cells that differ are replaced, so that focus, selection and
 * a click in progress survive an update. A row keeps its place by its `data-key`.
 */
export function showRows(parent: HTMLElement, rows: HTMLElement[]): void {
  showOrExplain(parent.closest('section > *') as HTMLElement, rows.length > 0)
  const wanted = new Set(rows.map(({ dataset }) => dataset.key))
  const shown = new Map<string | undefined, HTMLElement>()
  for (const row of [...parent.children] as HTMLElement[]) {
    if (wanted.has(row.dataset.key)) shown.set(row.dataset.key, row)
    else row.remove()
  }
  for (const [index, row] of rows.entries()) {
    const old = shown.get(row.dataset.key)
    const place = parent.children[index] ?? null
    if (place !== old) parent.insertBefore(old ?? row, place)
    if (old && old.children.length !== row.children.length) old.replaceChildren(...row.children)
    for (const [column, cell] of old ? [...row.children].entries() : []) {
      if (!old?.children[column]?.isEqualNode(cell)) old?.children[column]?.replaceWith(cell)
    }
  }
}
