import type { Settings } from '../../config/rule-settings.js'
import { pathTemplate } from '../url-template.js'
import type { Action } from '../visit.js'

export function errors(pages: Settings<'errors'>): Action {
  const templates = Object.entries(pages).map(([status, page]) => [status, pathTemplate(page)] as const)
  return (visit) => {
    const filled = templates.map(([status, page]) => [status, page(visit)])
    visit.errorPages = { ...visit.errorPages, ...Object.fromEntries(filled) }
  }
}
