const SHOWN_ROWS = 'li:not([hidden]):has(a[href])'

/** Arrow keys move through the list, Enter in the filter opens the first match, and typing anywhere filters. */
export function handleKeys(filter: HTMLInputElement, list: HTMLElement): void {
  document.addEventListener('keydown', (event) => {
    const { key, ctrlKey, metaKey, altKey, isComposing } = event
    if (ctrlKey || metaKey || altKey || isComposing || document.querySelector('dialog[open]')) return
    const focused = document.activeElement as HTMLElement
    const row = focused.closest('li')
    const moveTo = (next: HTMLElement | null | undefined): void => {
      event.preventDefault()
      next?.focus()
    }

    if (key === 'ArrowDown' || key === 'ArrowUp') {
      const rows = [...list.querySelectorAll(SHOWN_ROWS)]
      const index = (row ? rows.indexOf(row) : -1) + (key === 'ArrowDown' ? 1 : -1)
      moveTo(index < 0 ? filter : rows[index]?.querySelector('a'))
    } else if (row && (key === 'ArrowRight' || key === 'ArrowLeft')) {
      const controls = [...row.querySelectorAll<HTMLElement>('a, button:not([hidden])')]
      moveTo(controls[controls.indexOf(focused) + (key === 'ArrowRight' ? 1 : -1)])
    } else if (focused === filter) {
      if (key === 'Enter') list.querySelector(SHOWN_ROWS)?.querySelector('a')?.click()
    } else if (key === '/' || key === 'Escape') {
      moveTo(filter)
      filter.select()
    } else if (/^\S$/u.test(key) || key === 'Backspace') filter.focus()
  })
}
