import type { Settings } from '../../config/schema/rule-settings.js'
import { type RequestContext, STAGE, type Step } from '../../context.js'
import { errorCode, errorMessage } from '../../failure.js'
import { withoutHeaders } from '../../http/headers.js'
import { mediaTypeOf } from '../../http/media-type.js'
import { discard, type Reply } from '../../http/reply.js'
import { buffered, editable, isTextual, mediaTypeOfReply, through } from '../../http/transform.js'
import { BackendError } from '../../protocols/backend-error.js'
import { compileReplyMatch } from '../reply-match.js'
import { replacing } from '../text/replacing.js'
import { type Substitute, substitution } from '../text/substitution.js'

const MAX_BUFFERED_BYTES = 8 * 1024 * 1024
const MEDIA = /^(?:audio|video|font)\/|^image\/(?!svg)|^application\/(?:pdf|zip|gzip|wasm)/
const DECOMPRESSION_FAULT = /^(?:Z_|ZSTD_|ERR__ERROR_)/

type Replacement = Settings<'replace'>[number]

export function replace(list: Settings<'replace'>): Step {
  const substitutions = list.map((replacement) => ({
    replacement,
    fits: compileReplyMatch(replacement),
    prepare: substitution(replacement),
  }))
  return (context) => {
    const { request } = context
    // A range cannot be edited, and a copy that was cached before the rule existed is out of date.
    if ((request.method === 'GET' || request.method === 'HEAD') && mayBeText(context))
      request.headers = withoutHeaders(request.headers, 'range', 'if-none-match', 'if-modified-since')
    const steps = substitutions.map(({ prepare, ...step }) => ({
      ...step,
      forType: prepare(context),
    }))
    return context.addFilter(list, STAGE.text, async (original) => {
      const type = mediaTypeOfReply(original)
      const fitting = steps.filter(({ fits }) => fits(original))
      let reply = fitting.length > 0 && isTextual(type) && editable(original)
      if (!reply) return original
      request.onGone(() => discard(original))
      for (const { replacement, forType } of fitting)
        reply = await replaceIn(reply, replacement, forType(type))
      return reply
    })
  }
}

/** Media and downloads keep their ranges, which players and resumed transfers need. */
function mayBeText(context: RequestContext): boolean {
  const type = mediaTypeOf(context.sitePath)
  return isTextual(type) || !(MEDIA.test(type) || context.locate(context.sitePath)?.kind === 'static')
}

async function replaceIn(
  original: Reply,
  { find, stream }: Replacement,
  substitute: Substitute,
): Promise<Reply> {
  const streams = stream || mediaTypeOfReply(original).startsWith('text/event-stream')
  const reply = streams ? original : await buffered(original, MAX_BUFFERED_BYTES).catch(asDecompressionError)
  if (streams || !(reply.body instanceof Buffer)) return through(reply, () => replacing(find, substitute))
  const edited = await substitute.inBody([reply.body.toString('latin1')])
  return { ...reply, body: Buffer.from(edited.join(''), 'latin1') }
}

function asDecompressionError(error: unknown): never {
  if (!DECOMPRESSION_FAULT.test(errorCode(error) ?? '')) throw error
  throw new BackendError('garbage', `sent a body that cannot be decompressed: ${errorMessage(error)}`)
}
