import { basename, relative } from 'node:path'
import type { Liquid } from 'liquidjs'
import type { RequestContext } from '../../context.js'
import { FileCache } from '../../disk/file-cache.js'
import { encodePath } from '../../http/url-path.js'
import { browse } from '../../routing/browse.js'
import type { Entry } from '../../routing/target.js'
import { parseJson, parseYaml, splitFrontMatter } from '../data.js'
import { renderOnThread } from '../markdown-pool.js'
import { type RenderBudget, TOO_SLOW } from './budget.js'
import { type FilterCall, Markup, textOf } from './escaping.js'
import { subrequest } from './subrequest.js'
import { cachedText, type TemplateFolder } from './template-folder.js'

const MAX_LISTED = 10_000
const CHARACTERS_AN_ENTRY = 100
const MAX_CACHED_DATA_BYTES = 16 * 1024 * 1024
const BOOKKEEPING_BYTES = 1024

const dataFiles = new FileCache<{ value: unknown; size: number }>(
  MAX_CACHED_DATA_BYTES,
  ({ size }) => size + BOOKKEEPING_BYTES,
)

/** Adds the filters that let a template read files and fetch URLs of its site. */
export function addSiteFilters(
  liquid: Liquid,
  context: RequestContext,
  folder: TemplateFolder,
  budget: RenderBudget,
): void {
  const add = (name: string, filter: (text: string, call: FilterCall, option: unknown) => unknown): void =>
    liquid.registerFilter(name, function (value, option) {
      return filter(textOf(value), this, option)
    })
  const charged = (text: string, call: FilterCall): string => {
    call.context.memoryLimit.use(text.length)
    return text
  }

  add('read', (name, call) => charged(cachedText(folder.file(name, call.token.file)), call))
  add('data', (name, call) => dataIn(folder.file(name, call.token.file)))
  add('parse_json', (text, call) => parseJson(charged(text, call), 'The text for parse_json'))
  add('files', async (name, call) => {
    const listed = await budget.waitFor(() => list(context, folder, folder.folder(name, call.token.file)))
    call.context.memoryLimit.use(listed.length * CHARACTERS_AN_ENTRY)
    return listed
  })
  add('fetch', async (url, call) => {
    const { text, type } = await budget.waitFor(() => subrequest(context, url))
    charged(text, call)
    return /^text\/html\b/i.test(type) ? new Markup(text) : text
  })
  add('markdown', async (text, call, option) => {
    if (option !== undefined && option !== 'html') throw new Error('The only option of markdown is "html"')
    const allowHtml = option === 'html'
    const job = { text, name: 'The text for markdown', hasFrontMatter: allowHtml, allowHtml }
    const rendered = await budget.waitFor(() =>
      renderOnThread(() => job, Math.max(1, budget.msLeft), context.request.clientKey),
    )
    if (!rendered) throw new Error(TOO_SLOW)
    budget.spend(rendered.durationMs)
    return new Markup(charged(rendered.markup, call))
  })
}

function dataIn(file: Entry): unknown {
  const { name, path, stats } = file
  const parse = (): unknown => {
    if (/\.json$/i.test(name)) return parseJson(cachedText(file), name)
    if (/\.ya?ml$/i.test(name)) return parseYaml(cachedText(file), name)
    if (isMarkdown(file)) return splitFrontMatter(cachedText(file), name).data
    throw new Error(`data reads .json, .yaml, .yml and .md files, not ${name}`)
  }
  return dataFiles.get(path, stats, () => ({ value: parse(), size: stats.size })).value
}

function isMarkdown({ name, kind }: Entry): boolean {
  return kind === 'static' && /\.md$/i.test(name)
}

async function list(context: RequestContext, folder: TemplateFolder, listed: Entry): Promise<object[]> {
  const documentRoot = context.documentRoot().path
  const items: object[] = []
  for await (const entry of browse(context.site.files, listed)) {
    if (items.length === MAX_LISTED)
      throw new Error(`${listed.name || '/'} has more than ${MAX_LISTED} entries`)
    if (!folder.holds(entry)) continue
    const isFolder = entry.kind === 'folder'
    const inSite = relative(documentRoot, entry.path)
    items.push({
      name: basename(entry.path),
      path: relative(folder.root.path, entry.path),
      url: inSite.startsWith('../') ? undefined : encodePath(`/${inSite}${isFolder ? '/' : ''}`),
      folder: isFolder,
      size: isFolder ? 0 : entry.stats.size,
      modified: entry.stats.mtime,
      /** Read only if the template asks. */
      get data() {
        if (!isMarkdown(entry)) return undefined
        context.dependOn(entry.path)
        return dataIn(entry)
      },
    })
  }
  return items
}
