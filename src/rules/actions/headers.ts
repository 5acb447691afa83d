import type { Settings } from '../../config/schema/rule-settings.js'
import { type RequestContext, STAGE, type Step } from '../../context.js'
import {
  filterHeaders,
  forEachHeader,
  getHeader,
  type HeaderList,
  withoutHeaders,
} from '../../http/headers.js'
import { compileReplyMatch } from '../reply-match.js'
import { substitution } from '../text/substitution.js'
import { headerTemplate, oneLine } from '../text/template.js'

type Edit = (headers: HeaderList) => HeaderList

/** A backend gets these from Rouse, unless a rule has set or deleted them. */
const FORWARDING_HEADERS = ['x-forwarded-for', 'x-forwarded-proto', 'x-forwarded-host', 'x-forwarded-prefix']

export function headers({ status, header, ...edits }: Settings<'headers'>): Step {
  const prepare = compileEdits(edits)
  const applies = compileReplyMatch({ status, header })
  return (context) => {
    const edit = prepare(context)
    return context.addFilter(prepare, STAGE.headers, (reply) =>
      applies(reply) ? { ...reply, headers: edit(reply.headers) } : reply,
    )
  }
}

export function requestHeaders(edits: Settings<'requestHeaders'>): Step {
  const prepare = compileEdits(edits)
  const vouched = [
    ...Object.keys(edits.set ?? {}).map((name) => name.toLowerCase()),
    ...FORWARDING_HEADERS.filter(deletionTest(edits.delete)),
  ]
  const named = [...Object.keys({ ...edits.set, ...edits.add, ...edits.default }), ...(edits.delete ?? [])]
  const lookalikes = named
    .map((name) => name.toLowerCase().replaceAll('-', '_'))
    .filter((name) => name.includes('_'))
  return (context) => {
    const { request } = context
    // The client must not undo the rule by listing a header in Connection, or by sending X_User for X-User.
    const honest = filterHeaders(request.headers, (name) => {
      return name !== 'connection' && !(name.includes('_') && lookalikes.includes(name.replaceAll('-', '_')))
    })
    request.headers = prepare(context)(honest)
    request.vouchedHeaders = [...request.vouchedHeaders, ...vouched]
  }
}

export function headerListTemplate(
  values: Record<string, string[]> = {},
): (context: RequestContext) => HeaderList {
  const templates = Object.entries(values).flatMap(([name, texts]) => {
    return texts.map((text) => [name, headerTemplate(text)] as const)
  })
  return (context) => templates.flatMap(([name, value]) => [name, value(context)])
}

function deletionTest(names: string[] = []): (lowerCaseName: string) => boolean {
  const patterns = names.map((name) => name.toLowerCase())
  return (name) =>
    patterns.some((pattern) =>
      pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern,
    )
}

/** Placeholders are filled when the rule runs; the edit may be made later. It deletes, sets, adds, defaults, replaces. */
function compileEdits(edits: Settings<'requestHeaders'>): (context: RequestContext) => Edit {
  const isDeleted = deletionTest(edits.delete)
  const setNames = Object.keys(edits.set ?? {}).map((name) => name.toLowerCase())
  const fillSet = headerListTemplate(edits.set)
  const fillAdd = headerListTemplate(edits.add)
  const fillDefault = headerListTemplate(edits.default)
  const substitutions = Object.entries(edits.replace ?? {}).map(
    ([name, settings]) => [name.toLowerCase(), substitution(settings)] as const,
  )

  return (context) => {
    const added = [...fillSet(context), ...fillAdd(context)]
    const defaults = fillDefault(context)
    const substitutes = new Map(substitutions.map(([name, prepare]) => [name, prepare(context)('')]))
    return (original) => {
      const edited = [
        ...withoutHeaders(
          filterHeaders(original, (name) => !isDeleted(name)),
          ...setNames,
        ),
        ...added,
      ]
      const complete = [
        ...edited,
        ...filterHeaders(defaults, (name) => getHeader(edited, name) === undefined),
      ]
      if (substitutes.size === 0) return complete
      const replaced: HeaderList = []
      forEachHeader(complete, (name, value) => {
        replaced.push(name, oneLine(substitutes.get(name.toLowerCase())?.inHeader(value) ?? value))
      })
      return replaced
    }
  }
}
