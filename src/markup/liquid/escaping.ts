import {
  CaptureTag,
  type Context,
  Drop,
  filters,
  type Liquid,
  type Filter as LiquidFilter,
  TypeGuards,
  toValue,
} from 'liquidjs'
import { html } from '../../text/html.js'

export type FilterCall = { context: Context; token: LiquidFilter['token']; liquid: Liquid }
type Handler = (this: FilterCall, value: unknown, ...rest: unknown[]) => unknown

/** Text that is already escaped, and is output as it is. If a filter changes it, the result is plain text again. */
export class Markup extends Drop {
  constructor(private readonly text: string) {
    super()
  }

  get size(): number {
    return this.text.length
  }

  override valueOf(): string {
    return this.text
  }

  toJSON(): string {
    return this.text
  }
}

export function textOf(value: unknown): string {
  const plain = toValue(value)
  return Array.isArray(plain) ? plain.map(textOf).join('') : String(plain ?? '')
}

export function escapeHtml(text: string): string {
  return html`${text}`.markup
}

/** For Liquid's `outputEscape`. */
export function escaper(escapeText: (text: string) => string) {
  return function (this: FilterCall, value: unknown): string {
    if (value instanceof Markup) return value.valueOf()
    const text = textOf(value)
    this.context.memoryLimit.use(text.length)
    return escapeText(text)
  }
}

/**
 * Adapts Liquid's built-in filters and tags to automatic escaping, so that no value is escaped twice or evaluated as
 * code.
 */
export function adaptToAutoEscaping(liquid: Liquid, mediaType: string): void {
  const isMarkup = /html|xml/.test(mediaType)
  const builtIn = (name: string): Handler => filters[name] as Handler
  const markAsReady = (name: string, handler: Handler): void =>
    liquid.registerFilter(name, function (value, ...rest) {
      return new Markup(textOf(handler.call(this, value, ...rest)))
    })

  if (isMarkup) {
    for (const name of ['escape', 'escape_once', 'xml_escape']) markAsReady(name, builtIn(name))
    markAsReady('newline_to_br', function (value) {
      return builtIn('newline_to_br').call(this, escaper(escapeHtml).call(this, value))
    })
  }
  liquid.registerFilter('size', function (value) {
    return builtIn('size').call(this, toValue(value))
  })
  liquid.registerFilter('json', function (value, indent) {
    // Escape these characters, so that the JSON cannot close a <script> element even with the `raw` filter.
    const json = textOf(builtIn('json').call(this, value ?? null, indent)).replace(/[<>&']/g, unicodeEscape)
    return isMarkup ? json : new Markup(json)
  })
  for (const name of Object.keys(filters).filter((each) => each.endsWith('_exp'))) {
    liquid.registerFilter(name, function (list, ...rest) {
      if (!TypeGuards.isQuotedToken(this.token.args[1]))
        throw new Error(`The expression of ${name} must be written out in quotes. It may name variables`)
      return builtIn(name).call(this, list, ...rest)
    })
  }
  liquid.registerTag('capture', CaptureAsMarkup)
}

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

class CaptureAsMarkup extends CaptureTag {
  override *render(context: Context): Generator<unknown, void, string> {
    yield* super.render(context)
    const scope = context.bottom() as Record<string, unknown>
    const text = textOf(scope[this.variable])
    context.memoryLimit.use(text.length)
    scope[this.variable] = new Markup(text)
  }
}
