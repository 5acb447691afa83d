import type { Settings } from '../../config/rule-settings.js'
import { urlTemplate } from '../template.js'
import type { Action } from '../visit.js'

export function errors(pages: Settings<'errors'>): Action {
  const templates = Object.entries(pages).map(([status, page]) => [status, urlTemplate(page)] as const)
  return (visit) => {
    const filled = templates.map(([status, page]) => [status, page(visit)])
    visit.errorPages = { ...visit.errorPages, ...Object.fromEntries(filled) }
  }
}
