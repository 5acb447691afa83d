import { pathInConfig } from '../../config/paths.js'
import type { Settings } from '../../config/rule-settings.js'
import { Failure } from '../../failure.js'
import { compileTemplate } from '../template.js'
import type { Action, RuleContext } from '../visit.js'

export function root(folder: Settings<'root'>, { config }: RuleContext): Action {
  const fill = compileTemplate(folder, (value, name) => {
    if (/^[^./\0][^/\0]*$/.test(value)) return value
    throw new Failure('not-found', `{${name}} is not the name of a folder.`)
  })
  return (visit) => {
    visit.root = pathInConfig(config, fill(visit))
  }
}
