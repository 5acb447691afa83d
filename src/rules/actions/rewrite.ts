import type { Settings } from '../../config/rule-settings.js'
import { pathTemplate } from '../url-template.js'
import type { Action } from '../visit.js'

export function rewrite(to: Settings<'rewrite'>): Action {
  const target = pathTemplate(to)
  return (visit) => {
    visit.rewrite(target(visit))
    visit.isRewritten = true
  }
}
