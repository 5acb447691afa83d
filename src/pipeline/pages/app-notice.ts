// A README takes the place of the error page that would say why a project is not running, so that goes above it.
import { basename, dirname } from 'node:path'
import type { RequestContext } from '../../context.js'
import type { Failure } from '../../failure.js'
import { adviceOnNearApp } from '../../handlers/app/advice.js'
import type { Reply } from '../../http/reply.js'
import type { Entry } from '../../routing/target.js'
import { type Html, html } from '../../text/html.js'
import { maySeeDetails, withCode } from './failure.js'

const FOLDER_PAGE = /^(?:readme|index)\.md$/i
const STYLE =
  'margin: 0 0 2rem; padding: .1rem 1rem; border-left: 4px solid #d97706; font: 1rem/1.5 system-ui, sans-serif'

/** Adds the reason why the README's folder is not run as an app, if it looks like one. */
export function withAppAdvice(context: RequestContext, page: Reply, readme: Entry): Reply {
  if (!FOLDER_PAGE.test(basename(readme.path)) || !maySeeDetails(context)) return page
  const { site, disk } = context
  const advice = adviceOnNearApp(site, disk, site.files.rootEntry(disk, dirname(readme.path)))
  return advice ? withNotice(page, html`<p>${withCode(advice)}</p>`) : page
}

/** Adds the reason why the app could not start. */
export function withAppFailure(context: RequestContext, page: Reply, { message, details }: Failure): Reply {
  if (!maySeeDetails(context)) return page
  const { fix, remedy, output = [] } = details
  const texts = [remedy, output.join('\n')].filter(Boolean)
  return withNotice(
    page,
    html`<p><strong>${message}</strong> ${fix && withCode(fix)}</p>
${texts.map((text) => html`<pre style="overflow: auto">${text}</pre>`)}`,
  )
}

function withNotice(page: Reply, notice: Html): Reply {
  if (page.status !== 200 || !Buffer.isBuffer(page.body)) return page
  const text = String(page.body)
  const opening = /<body\b[^>]*>/i.exec(text)
  const at = opening ? opening.index + opening[0].length : text.length
  const { markup } = html`\n<aside role="note" style="${STYLE}">${notice}</aside>`
  return { ...page, body: Buffer.from(text.slice(0, at) + markup + text.slice(at)) }
}
