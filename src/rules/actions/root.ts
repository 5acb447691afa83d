import { pathInConfig } from '../../config/paths.js'
import { placeholdersIn, REQUEST_PLACEHOLDER } from '../../config/schema/placeholders.js'
import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'
import { mayFollowLink } from '../../disk/ownership.js'
import { Failure } from '../../failure.js'
import type { RuleSetup } from '../action.js'
import { isRootChosenByRequest } from '../state.js'
import { compileTemplate } from '../text/template.js'

export function root(folder: Settings<'root'>, { config }: RuleSetup): Step {
  const fill = compileTemplate(folder, (value, name) => {
    if (/^[^./\0][^/\0]*$/.test(value)) return value
    throw new Failure('not-found', `{${name}} is not the name of a folder.`)
  })
  const isChosenByRequest = placeholdersIn(folder).some((name) => REQUEST_PLACEHOLDER.test(name))
  return (context) => {
    const path = pathInConfig(config, fill(context))
    // Whoever owns a folder that the request chose could have made it a link to another's files.
    if (isChosenByRequest && !mayFollowLink(path))
      throw new Failure('not-found', `There is no folder ${path}.`)
    context.root = path
    isRootChosenByRequest.set(context, isChosenByRequest)
  }
}
