import { pathInConfig } from '../../config/paths.js'
import type { Settings } from '../../config/schema/rule-settings.js'
import { type RequestContext, STAGE, type Step } from '../../context.js'
import { mediaTypeOf } from '../../http/media-type.js'
import type { Reply } from '../../http/reply.js'
import { mediaTypeOfReply } from '../../http/transform.js'
import type { RuleSetup } from '../action.js'

export function templates(settings: Settings<'templates'>, { config }: RuleSetup): Step {
  if (!settings) return (context) => context.removeFilter(templates)
  const { types, programs, delimiters } = settings
  const root = settings.root === undefined ? undefined : pathInConfig(config, settings.root)
  return (context) =>
    context.addFilter(templates, STAGE.templates, async (reply) => {
      const type = typeOf(reply)
      if (!isTemplateType(types, type) || !(reply.source || (programs && isFromProgram(context))))
        return reply
      return (await import('../text/templated.js')).templated(context, reply, { type, root, delimiters })
    })
}

export function isTemplateType(types: string[], type: string): boolean {
  return types.includes(type) || types.includes(type.replace(/\/.*/, '/*'))
}

/** A 304 for a file has no Content-Type, but its template must still be rendered again. */
function typeOf(reply: Reply): string {
  const { source } = reply
  const type = mediaTypeOfReply(reply) || (source && 'path' in source ? mediaTypeOf(source.name) : '')
  return type.replace(/\s*;.*/, '').toLowerCase()
}

/** Rouse's own pages, such as listings, hold what visitors sent, and are never templates. */
function isFromProgram({ answeredBy, file }: RequestContext): boolean {
  return answeredBy !== undefined && file?.kind !== 'static'
}
