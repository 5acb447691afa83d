import type { SiteRequest } from '../../http/request.js'

const MAX_SPELLS = 500
const MAX_EDITED_FILES = 100
/** File times lag the clock by up to a tick. */
const TICK_MS = 10
/** A program may finish writing just after it has answered. */
const AFTERMATH_MS = 30
/** A long poll or an event stream mostly waits, and would otherwise be blamed for every save. */
const LONGEST_MS = { page: 30_000, other: 2000 }
/** An editor that formats on saving writes twice, the second time while the page reloads. */
const SECOND_SAVE_MS = 3000

/** The time that a request took. */
export interface Spell {
  /** The same for each round of a poll. */
  question: string
  from: number
  to: number
  hasEnded: boolean
}

/** The latest requests to programs. A file that changed during one is suspected of being its data. */
export class Suspects {
  readonly #spells = new Set<Spell>()
  readonly #editedAt = new Map<string, number>()

  begin({ method, hostname, url }: SiteRequest, isPage: boolean): Spell {
    const from = Date.now()
    // The numbers in a query are mostly times and counters.
    const question = `${method} ${hostname}${url.path}${url.search.replace(/[\d.]+/g, '')}`
    const spell = { question, from, to: from + LONGEST_MS[isPage ? 'page' : 'other'], hasEnded: false }
    const [oldest = spell] = this.#spells
    if (this.#spells.size === MAX_SPELLS) this.#spells.delete(oldest)
    this.#spells.add(spell)
    return spell
  }

  end(spell: Spell): void {
    spell.to = Math.min(spell.to, Date.now())
    spell.hasEnded = true
  }

  /** No program ran for it. */
  dismiss(spell: Spell): void {
    this.#spells.delete(spell)
  }

  /**
   * Whether a program may have written a file that, when seen at `seenAt`, had last changed at `changedAt`.
   * A request is cleared once it has been repeated and has left the file alone.
   */
  mayHaveWritten(path: string, changedAt: number, seenAt: number): boolean {
    const spells = [...this.#spells]
    const during = spells.filter(
      ({ from, to }) => changedAt >= from - TICK_MS && changedAt <= to + AFTERMATH_MS,
    )
    if (during.length === 0) {
      if (this.#editedAt.size === MAX_EDITED_FILES) this.#editedAt.clear()
      this.#editedAt.set(path, changedAt)
      return false
    }
    if (changedAt - (this.#editedAt.get(path) ?? 0) < SECOND_SAVE_MS) return false
    const since = spells.filter(
      ({ from, to, hasEnded }) => hasEnded && from - TICK_MS > changedAt && to + AFTERMATH_MS < seenAt,
    )
    return during.some(({ question }) => !since.some((later) => later.question === question))
  }
}
