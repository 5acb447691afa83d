import { isAbsolute, relative } from 'node:path'
import { Context, type Emitter, IncludeTag, LayoutTag, Liquid, LiquidError, RenderTag } from 'liquidjs'
import type { RequestContext } from '../../context.js'
import { Failure } from '../../failure.js'
import type { Entry } from '../../routing/target.js'
import { formatSize } from '../../text/units.js'
import { MAX_TEXT_BYTES, SourceError } from '../source.js'
import { MAX_ALLOCATIONS, RenderBudget } from './budget.js'
import { adaptToAutoEscaping, escaper } from './escaping.js'
import { addSiteFilters } from './site-filters.js'
import { TemplateFolder } from './template-folder.js'
import { variablesOf } from './variables.js'

const PLACE_IN_MESSAGE = /(?:, file:.*)?, line:\d+, col:\d+$/s

export interface Template {
  text: string
  /** The absolute path of its file. A template without a file has a name for error messages here. */
  origin: string
  /** The media type of its output. `escape` makes a value safe in that type. */
  type: string
  escape(text: string): string
  /** The folder that holds its includes and data files. */
  root: Entry
  delimiters?: { output?: string[]; tag?: string[] }
  variables?: object
}

/** Throws a Failure that names the file and the line. */
export async function renderTemplate(context: RequestContext, template: Template): Promise<string> {
  const output = await render(context, template).catch((error) => {
    throw withFileAndLine(error, context, template)
  })
  if (output.length <= MAX_TEXT_BYTES) return output
  const reason = `Its output is larger than ${formatSize(MAX_TEXT_BYTES)}`
  throw new SourceError(nameOf(context, template.origin), undefined, reason)
}

/**
 * Checks a template for syntax errors and unknown filters, and throws as `renderTemplate` does. It reads and fetches
 * nothing.
 */
export function parseTemplate(context: RequestContext, template: Template): void {
  try {
    engineFor(context, template, new RenderBudget(context.request.clientKey)).parse(
      template.text,
      template.origin,
    )
  } catch (error) {
    throw withFileAndLine(error, context, template)
  }
}

function withFileAndLine(error: unknown, context: RequestContext, { origin }: Template): unknown {
  if (!LiquidError.is(error)) return error
  const { originalError, token, message } = error
  // An error in a data file already names that file and line.
  if (originalError instanceof SourceError) return originalError
  if (originalError instanceof Failure && originalError.code === 'busy') return originalError
  const reason = message
    .replace(PLACE_IN_MESSAGE, '')
    .replace('memory alloc limit exceeded', 'The template takes too much memory')
  return new SourceError(nameOf(context, token.file ?? origin), token.getPosition()[0], reason)
}

function nameOf({ site }: RequestContext, origin: string): string {
  return isAbsolute(origin) ? relative(site.config.root, origin) : origin
}

async function render(context: RequestContext, template: Template): Promise<string> {
  const { text, origin, variables } = template
  const budget = new RenderBudget(context.request.clientKey)
  const liquid = engineFor(context, template, budget)
  const scope = new Context(
    {},
    liquid.options,
    { globals: { ...variablesOf(context), ...variables } },
    { liquid },
  )
  // Replace Liquid's time limit, which would also count the time spent waiting for a fetch.
  scope.renderLimit.check = () => budget.checkTime()
  return liquid.render(liquid.parse(text, origin), scope).finally(() => budget.release())
}

/** Each rendering gets a new engine, so that one visitor's data cannot reach another visitor. */
function engineFor(context: RequestContext, template: Template, budget: RenderBudget): Liquid {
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
  adaptToAutoEscaping(liquid, type)
  addSiteFilters(liquid, context, folder, budget)
  boundNesting(liquid, budget)
  workInSlices(liquid, budget)
  return liquid
}

/** Every block of a template, and every round of a loop, goes through this one method of Liquid's. */
function workInSlices({ renderer }: Liquid, budget: RenderBudget): void {
  const renderBlock = renderer.renderTemplates.bind(renderer)
  renderer.renderTemplates = (...block) => budget.block(renderBlock(...block))
}

function boundNesting(liquid: Liquid, budget: RenderBudget): void {
  for (const [name, Tag] of Object.entries({ include: IncludeTag, render: RenderTag, layout: LayoutTag })) {
    class Bounded extends (Tag as typeof IncludeTag) {
      override *render(scope: Context, emitter: Emitter): Generator<unknown, void> {
        yield* budget.nested(super.render(scope, emitter))
      }
    }
    liquid.registerTag(name, Bounded)
  }
}
