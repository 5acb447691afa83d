import type { Settings } from '../../config/rule-settings.js'
import { urlTemplate } from '../template.js'
import type { Action } from '../visit.js'

export function rewrite(to: Settings<'rewrite'>): Action {
  const target = urlTemplate(to)
  return (visit) => {
    visit.rewrite(target(visit))
    visit.isRewritten = true
  }
}
