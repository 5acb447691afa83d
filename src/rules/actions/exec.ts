import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'
import { Failure, toFailure } from '../../failure.js'
import { textReply } from '../../http/reply.js'
import { assertUtf8 } from '../../http/url-path.js'
import { mapVariables } from '../../process/environment.js'
import { configuredCommand, succeeded } from '../../services/configured-command.js'
import type { RuleSetup } from '../action.js'
import { compileTemplate, type Escape } from '../text/template.js'

const asVariable: Escape = (value, name) => {
  if (value.includes('\0')) throw new Failure('bad-request', `{${name}} holds a NUL.`)
  return value
}

const asArgument: Escape = (value, name, before) => {
  if (value[0] === '-')
    throw new Failure('bad-request', `{${name}} starts with a dash, and could pass for an option.`)
  return asVariable(value, name, before)
}

export function exec(
  settings: Settings<'exec'>,
  { config, supervisor, events }: RuleSetup,
  name: string,
): Step {
  const { command, timeout, background, passThrough } = settings
  const argv = command.map((word, i) =>
    compileTemplate(word, command.slice(0, i).includes('--') ? asVariable : asArgument),
  )

  return async (context) => {
    assertUtf8(context.request.url)
    const filled = {
      command: argv.map((word) => word(context)),
      env: mapVariables(settings.env, (value) => compileTemplate(value, asVariable)(context)),
    }
    if (!passThrough) context.answeredBy = name
    const outcome = succeeded(
      await supervisor.run(
        configuredCommand(config, name, { ...settings, ...filled }, events),
        context.request,
      ),
      timeout,
    )
    if (background)
      outcome.catch((error) => supervisor.isClosed || events.emit('failure', { failure: toFailure(error) }))
    else await outcome
    if (passThrough) return undefined
    return background ? textReply(202, 'Started\n') : textReply(200, 'Done\n')
  }
}
