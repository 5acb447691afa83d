import type { ProcessReport } from '../../../control/reports.js'
import type { Route } from '../../../explain/route-report.js'

export function hrefOf({ url, ownHost }: Pick<Route, 'url' | 'ownHost'>): string {
  if (ownHost) return `//${ownHost}${location.port && `:${location.port}`}/`
  return url.split('/').map(encodeURIComponent).join('/')
}

/** The URL of a process. There is none for PHP workers, or for a service whose rule has no simple path. */
export function hrefOfProcess({ name, kind }: ProcessReport, routes: Route[]): string | undefined {
  if (kind === 'php') return undefined
  if (kind === 'service') {
    const service = name.replace(/#\d+$/, '')
    const rule = routes.find(
      (each) => each.rule && !each.hosts?.length && each.target.split(', ').includes(service),
    )
    return rule && /^(\/(?!\/)[\w./-]*)\**(?: |$)/.exec(rule.url)?.[1]
  }
  const route =
    routes.find(({ rule, target }) => !rule && (target === name || target === `${name}/`)) ??
    routes.find(({ target }) => kind === 'app' && target === './')
  return hrefOf(route ?? { url: `/${name}` })
}
