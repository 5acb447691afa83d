import type { Settings } from '../../config/schema/rule-settings.js'
import { STAGE, type Step } from '../../context.js'
import { CODINGS } from '../../http/codings.js'
import { encodeReply, isWorthEncoding } from '../../http/encoding.js'
import type { Reply } from '../../http/reply.js'
import { compileReplyMatch } from '../reply-match.js'

type Options = Exclude<Settings<'encode'>, boolean | unknown[]>

function optionsOf(settings: Settings<'encode'>): Options {
  if (typeof settings === 'boolean') return settings ? {} : { codings: [] }
  return Array.isArray(settings) ? { codings: settings } : settings
}

export function encode(settings: Settings<'encode'>): Step {
  const options = optionsOf(settings)
  const isWanted = worthTest(options)
  const wanted = options.codings ?? [...CODINGS.keys()]
  const offered = wanted.map((name) => (name === 'brotli' ? 'br' : name)).filter((name) => CODINGS.has(name))
  return (context) => {
    const accepted = context.request.header('accept-encoding')
    // Keyed by the factory, so that a later `encode` replaces an earlier one.
    return context.addFilter(encode, STAGE.encode, (reply) =>
      encodeReply(reply, context.request, { offered, accepted }, isWanted),
    )
  }
}

function worthTest({ minLength, ...match }: Options): (reply: Reply, isHead: boolean) => boolean {
  const fits = compileReplyMatch(match)
  const namesTypes = Object.keys(match.header ?? {}).some((name) => name.toLowerCase() === 'content-type')
  return (reply, isHead) => isWorthEncoding(reply, isHead, minLength, namesTypes) && fits(reply)
}
