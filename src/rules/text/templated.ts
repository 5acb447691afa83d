import type { RequestContext } from '../../context.js'
import { Failure } from '../../failure.js'
import { withoutHeaders } from '../../http/headers.js'
import { discard, type Reply } from '../../http/reply.js'
import { buffered, DIGESTS, editable } from '../../http/transform.js'
import { Markup } from '../../markup/liquid/escaping.js'
import { renderTemplate, type Template } from '../../markup/liquid/render.js'
import { cachedText } from '../../markup/liquid/template-folder.js'
import { decodeSource, MAX_TEXT_BYTES, tooLarge } from '../../markup/source.js'
import type { Entry } from '../../routing/target.js'
import { forMediaType } from './template.js'

/** A file's answers to conditional and range requests. They describe the template's source, not the rendered page. */
const CONDITIONAL_STATUSES = [206, 304, 412, 416]
const SOURCE_HEADERS = [
  'content-type',
  'content-encoding',
  'content-range',
  'accept-ranges',
  'etag',
  'last-modified',
  ...DIGESTS,
]

interface Options extends Pick<Template, 'type' | 'delimiters'> {
  root: string | undefined
}

type Source = Pick<Template, 'text' | 'origin' | 'variables'>

/** The reply with its body run through Liquid. */
export async function templated(context: RequestContext, reply: Reply, options: Options): Promise<Reply> {
  const { type, delimiters } = options
  // For HEAD a program sends no body, and the length of its template says nothing about the rendered page.
  if (!reply.source && context.request.method === 'HEAD') return editable(reply) ?? reply
  const source = await sourceOf(context, reply, options)
  if (!source) return reply
  const escapeValue = forMediaType(type)
  const output = await renderTemplate(context, {
    ...source,
    type,
    delimiters,
    escape: (text) => escapeValue(text, '', ''),
    root: rootOf(context, options),
  })
  const isOfFile = reply.source && 'path' in reply.source && !context.failure
  return {
    status: isOfFile && CONDITIONAL_STATUSES.includes(reply.status) ? 200 : reply.status,
    headers: [...withoutHeaders(reply.headers, ...SOURCE_HEADERS), 'Content-Type', `${type}; charset=utf-8`],
    body: Buffer.from(output),
  }
}

async function sourceOf(
  context: RequestContext,
  reply: Reply,
  options: Options,
): Promise<Source | undefined> {
  const { source } = reply
  if (!source) return programSource(context, reply)
  if ('path' in source) {
    discard(reply)
    context.dependOn(source.path)
    return { text: cachedText(source), origin: source.path }
  }
  // A placeholder's value came from the visitor, so it goes in as a variable and never as source.
  const [open = '{{', close = '}}'] = options.delimiters?.output ?? []
  const placeholders: Markup[] = []
  const text = source.textWith(
    (value) => `${open} placeholders[${placeholders.push(new Markup(value)) - 1}] ${close}`,
  )
  return { text, origin: source.name, variables: { placeholders } }
}

async function programSource(context: RequestContext, reply: Reply): Promise<Source | undefined> {
  const origin = `The reply of ${context.answeredBy}`
  const decoded = editable(reply)
  if (!decoded) return undefined
  context.request.onGone(() => discard(reply))
  const { body } = await buffered(decoded, MAX_TEXT_BYTES)
  if (body instanceof Buffer || !body) return { text: body ? decodeSource(body, origin) : '', origin }
  discard(reply)
  throw tooLarge(origin)
}

function rootOf(context: RequestContext, { root }: Options): Entry {
  const { disk, site } = context
  if (root === undefined) return context.documentRoot()
  if (disk.stat(root)?.isDirectory()) return site.files.rootEntry(disk, root)
  throw new Failure('internal', `The templates' root, ${root}, is not a folder.`, {
    fix: 'Make it, or correct `root` in the templates rule.',
  })
}
