import { isAbsolute, relative } from 'node:path'
import { Context, type Emitter, IncludeTag, LayoutTag, Liquid, LiquidError, RenderTag } from 'liquidjs'
import type { RequestContext } from '../../context.js'
import { Failure } from '../../failure.js'
import type { Entry } from '../../routing/target.js'
import { formatSize } from '../../text/units.js'
import { MAX_TEXT_BYTES, SourceFault } from '../source.js'
import { Budget, MAX_ALLOCATIONS } from './budget.js'
import { escaper, keepValuesAsText } from './escaping.js'
import { addSiteFilters } from './site-filters.js'
import { TemplateFolder } from './template-folder.js'
import { variablesOf } from './variables.js'

const PLACE_IN_MESSAGE = /(?:, file:.*)?, line:\d+, col:\d+$/s

export interface Template {
  text: string
  /** Its file's absolute path, or else what to call it in an error. */
  origin: string
  /** The media type of its output, and how a value is made safe in that. */
  type: string
  escape(text: string): string
  /** Where its includes and data are. */
  root: Entry
  delimiters?: { output?: string[]; tag?: string[] }
  variables?: object
}

/** Throws a Failure that names the file and the line. */
export async function renderTemplate(context: RequestContext, template: Template): Promise<string> {
  const output = await render(context, template).catch((error) => {
    throw withPlace(error, context, template)
  })
  if (output.length <= MAX_TEXT_BYTES) return output
  const reason = `Its output is larger than ${formatSize(MAX_TEXT_BYTES)}`
  throw new SourceFault(nameOf(context, template.origin), undefined, reason)
}

/** Throws as `renderTemplate` would for a mistake of syntax or an unknown filter. Nothing is read or fetched. */
export function parseTemplate(context: RequestContext, template: Template): void {
  try {
    engineFor(context, template, new Budget(context.request.clientKey)).parse(template.text, template.origin)
  } catch (error) {
    throw withPlace(error, context, template)
  }
}

function withPlace(error: unknown, context: RequestContext, { origin }: Template): unknown {
  if (!LiquidError.is(error)) return error
  const { originalError, token, message } = error
  // A mistake in a data file has a place of its own.
  if (originalError instanceof SourceFault) return originalError
  if (originalError instanceof Failure && originalError.code === 'busy') return originalError
  const reason = message
    .replace(PLACE_IN_MESSAGE, '')
    .replace('memory alloc limit exceeded', 'The template takes too much memory')
  return new SourceFault(nameOf(context, token.file ?? origin), token.getPosition()[0], reason)
}

function nameOf({ site }: RequestContext, origin: string): string {
  return isAbsolute(origin) ? relative(site.config.root, origin) : origin
}

async function render(context: RequestContext, template: Template): Promise<string> {
  const { text, origin, variables } = template
  const budget = new Budget(context.request.clientKey)
  const liquid = engineFor(context, template, budget)
  const scope = new Context(
    {},
    liquid.options,
    { globals: { ...variablesOf(context), ...variables } },
    { liquid },
  )
  // Liquid's own clock would count the wait for a fetch.
  scope.renderLimit.check = () => budget.checkTime()
  return liquid.render(liquid.parse(text, origin), scope).finally(() => budget.release())
}

/** Each rendering has an engine of its own, so that nothing of one visitor's can reach another. */
function engineFor(context: RequestContext, template: Template, budget: Budget): Liquid {
  const { type, root, delimiters } = template
  const [outputDelimiterLeft = '{{', outputDelimiterRight = '}}'] = delimiters?.output ?? []
  const [tagDelimiterLeft = '{%', tagDelimiterRight = '%}'] = delimiters?.tag ?? []
  const folder = new TemplateFolder(context, root)
  const liquid = new Liquid({
    root: root.path,
    fs: folder.forLiquid(),
    outputEscape: escaper(template.escape),
    strictFilters: true,
    ownPropertyOnly: true,
    memoryLimit: MAX_ALLOCATIONS,
    outputDelimiterLeft,
    outputDelimiterRight,
    tagDelimiterLeft,
    tagDelimiterRight,
  })
  keepValuesAsText(liquid, type)
  addSiteFilters(liquid, context, folder, budget)
  boundNesting(liquid, budget)
  workInSlices(liquid, budget)
  return liquid
}

/** Every block of a template, and every round of a loop, goes through this one method of Liquid's. */
function workInSlices({ renderer }: Liquid, budget: Budget): void {
  const renderBlock = renderer.renderTemplates.bind(renderer)
  renderer.renderTemplates = (...block) => budget.block(renderBlock(...block))
}

function boundNesting(liquid: Liquid, budget: Budget): void {
  for (const [name, Tag] of Object.entries({ include: IncludeTag, render: RenderTag, layout: LayoutTag })) {
    class Bounded extends (Tag as typeof IncludeTag) {
      override *render(scope: Context, emitter: Emitter): Generator<unknown, void> {
        yield* budget.nested(super.render(scope, emitter))
      }
    }
    liquid.registerTag(name, Bounded)
  }
}
