import type { Snapshot } from '../disk/snapshot.js'
import { type Files, pathIn } from './files.js'
import type { Entry } from './target.js'

/** Finds the files that match a name in a folder. Each URL lookup has its own instance. */
export class NameMatcher {
  /** Whether it has come across a program that an editor is still saving. */
  isMidSave = false

  constructor(
    private readonly files: Files,
    private readonly disk: Snapshot,
  ) {}

  indexes(folder: Entry): Entry[] {
    const dynamic = this.dynamicIndexes(folder)
    const page = dynamic.length === 0 && this.page(folder, 'index.html')
    return page ? [page] : dynamic
  }

  dynamicIndexes(folder: Entry): Entry[] {
    const executables = this.#executablesWithStem(folder, 'index')
    const page = executables.length === 0 && this.pageWithStem(folder, 'index')
    return page && page.kind === 'page' ? [page] : executables
  }

  /** An executable with or without its extension, or a page with it. */
  programsNamed(folder: Entry, name: string): Entry[] {
    const exact = this.child(folder, name)
    const isProgram =
      exact?.kind === 'executable' || exact?.kind === 'not-executable' || exact?.kind === 'page'
    return isProgram ? [exact] : this.#executablesWithStem(folder, name)
  }

  /** A script that is not executable still matches, so that the error page can explain the problem. */
  #executablesWithStem(folder: Entry, stem: string): Entry[] {
    const names = this.files.namesWithStem(folder, stem) ?? []
    const candidates = names.map((name) => this.child(folder, name)).filter((entry) => entry !== undefined)
    const executables = candidates.filter(({ kind }) => kind === 'executable')
    return executables.length > 0
      ? executables
      : candidates.filter(({ kind }) => kind === 'not-executable').slice(0, 1)
  }

  pageWithStem(folder: Entry, stem: string): Entry | undefined {
    for (const extension of this.files.pageExtensions) {
      const page = this.page(folder, stem + extension)
      if (page) return page
    }
    return undefined
  }

  page(folder: Entry, name: string): Entry | undefined {
    const entry = this.child(folder, name)
    return entry?.kind === 'page' || entry?.kind === 'static' ? entry : undefined
  }

  child(folder: Entry, name: string): Entry | undefined {
    const entry = this.files.child(this.disk, folder, name)
    if (this.files.saves.isProgramMidSave(this.disk, pathIn(folder, name), entry)) this.isMidSave = true
    return entry
  }
}
