import type { RequestContext } from '../../context.js'
import type { Reply } from '../../http/reply.js'
import { encodePath } from '../../http/url-path.js'
import { OWN_PREFIX } from '../../pipeline/own-routes.js'
import { withCode } from '../../pipeline/pages/failure.js'
import { adviseOn } from '../../pipeline/pages/not-found.js'
import { html } from '../../text/html.js'
import { hasLocalHost } from '../own-page.js'
import { findProjects } from './find-projects.js'
import { frontPage } from './page.js'

/** The front page, if the 404 is for a root that has projects and no index. It keeps the 404's status and advice. */
export function inPlaceOf404(context: RequestContext): Reply | undefined {
  const { request, site, answeredBy, failure } = context
  if (failure?.code !== 'not-found' || answeredBy !== undefined || !hasLocalHost(request)) return undefined
  const { target } = context.lookUp()
  if (target.type !== 'folder' || target.folder.path !== site.config.root) return undefined
  const projects = new Set(findProjects(site).map(({ folder }) => `/${folder.name}/`))
  if (projects.size === 0) return undefined

  const { cause, fix = '', remedy, links = [] } = adviseOn(context, target)
  const others = links.filter((link) => !projects.has(link))
  return frontPage({
    status: 404,
    header: html`<code id="root">${site.config.root}</code><a href="${OWN_PREFIX}">Dashboard</a>`,
    footer: html`<p>404: ${cause} ${withCode(fix.replace(/ It holds.*:$/, ''))} ${remedy && html`<code>${remedy}</code>`}</p>
${others.length > 0 && html`<p>Also here: ${others.map((link) => html`<a href="${encodePath(link)}">${link}</a> `)}</p>`}`,
  })
}
