import { Failure } from '../failure.js'
import type { Entry } from './target.js'

export function tieFailure(files: readonly Entry[], path: string): Failure {
  return new Failure('ambiguous', `${files.map(({ name }) => name).join(' and ')} both claim ${path}.`, {
    fix: 'Rename one, or ask for it with its extension.',
  })
}
