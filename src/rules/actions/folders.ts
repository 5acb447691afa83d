import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'

// The actions that decide what is served for a folder's URL.

export function index(names: Settings<'index'>): Step {
  return (context) => {
    context.indexes = names
  }
}

export function browse(isOn: Settings<'browse'>): Step {
  return (context) => {
    context.browse = isOn
  }
}
