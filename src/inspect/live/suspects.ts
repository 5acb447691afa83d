import type { SiteRequest } from '../../http/request.js'
import type { Change } from './change.js'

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
  /** What changed before this can no longer be told from data. */
  #forgottenUntil = 0

  begin({ method, hostname, url }: SiteRequest, isPage: boolean): Spell {
    const from = Date.now()
    // The numbers in a query are mostly times and counters.
    const question = `${method} ${hostname}${url.path}${url.search.replace(/[\d.]+/g, '')}`
    const spell = { question, from, to: from + LONGEST_MS[isPage ? 'page' : 'other'], hasEnded: false }
    const [oldest = spell] = this.#spells
    if (this.#spells.size === MAX_SPELLS) {
      this.#spells.delete(oldest)
      this.#forgottenUntil = Math.max(this.#forgottenUntil, Math.min(oldest.to + AFTERMATH_MS, from))
    }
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
   * Those of the changes, as seen at `seenAt`, that a program may have made. A request is cleared of a change
   * once it has been repeated and has changed nothing.
   */
  dataAmong(changes: readonly Change[], seenAt: number): Set<Change> {
    const spells = [...this.#spells]
    const harmless = spells.filter(
      (spell) =>
        spell.hasEnded && spell.to + AFTERMATH_MS < seenAt && !changes.some(({ at }) => covers(spell, at)),
    )
    const lastHarmless = new Map(harmless.map(({ question, from }) => [question, from]))
    const isData = ({ path, at }: Change): boolean => {
      if (at < this.#forgottenUntil) return true
      const during = spells.filter((spell) => covers(spell, at))
      if (during.length === 0) this.#noteEdit(path, at)
      if (at - (this.#editedAt.get(path) ?? 0) < SECOND_SAVE_MS) return false
      return during.some(({ question }) => (lastHarmless.get(question) ?? 0) < at)
    }
    return new Set(changes.filter(isData))
  }

  #noteEdit(path: string, at: number): void {
    if (this.#editedAt.size === MAX_EDITED_FILES) this.#editedAt.clear()
    this.#editedAt.set(path, at)
  }
}

function covers({ from, to }: Spell, time: number): boolean {
  return time >= from - TICK_MS && time <= to + AFTERMATH_MS
}
