import { pathInConfig } from '../../config/paths.js'
import { placeholdersIn, REQUEST_PLACEHOLDER } from '../../config/placeholders.js'
import type { Settings } from '../../config/rule-settings.js'
import { mayFollowLink } from '../../disk/ownership.js'
import { Failure } from '../../failure.js'
import { compileTemplate } from '../template.js'
import type { Action, RuleContext } from '../visit.js'

export function root(folder: Settings<'root'>, { config }: RuleContext): Action {
  const fill = compileTemplate(folder, (value, name) => {
    if (/^[^./\0][^/\0]*$/.test(value)) return value
    throw new Failure('not-found', `{${name}} is not the name of a folder.`)
  })
  const isChosenByRequest = placeholdersIn(folder).some((name) => REQUEST_PLACEHOLDER.test(name))
  return (visit) => {
    const path = pathInConfig(config, fill(visit))
    // Whoever owns a folder that the request chose could have made it a link to another's files.
    if (isChosenByRequest && !mayFollowLink(path))
      throw new Failure('not-found', `There is no folder ${path}.`)
    visit.root = path
    visit.isRootChosenByRequest = isChosenByRequest
  }
}
