// Highlights code with refractor, which packages Prism's languages as modules that set no global variable.
import { createRequire } from 'node:module'
import { refractor, type Syntax } from 'refractor/core'
import { errorCode } from '../failure.js'
import { type Html, html } from '../text/html.js'
import { LANGUAGE_BY_ALIAS } from './language-aliases.js'

type SyntaxNode = ReturnType<typeof refractor.highlight>['children'][number]

/** These modules of refractor are not languages. */
const ENTRY_POINTS = ['all', 'core']

const require = createRequire(import.meta.url)

/** Returns the code as HTML. Code in an unknown language is only escaped. */
export function highlight(code: string, name: string): Html {
  const language = LANGUAGE_BY_ALIAS.get(name.toLowerCase()) ?? name.toLowerCase()
  if (!loadLanguage(language)) return html`${code}`
  return html`${refractor.highlight(code, language).children.map(toHtml)}`
}

/** Loads a language on first use. Returns false if there is no such language. */
function loadLanguage(language: string): boolean {
  if (!/^[a-z][a-z\d-]*$/.test(language) || ENTRY_POINTS.includes(language)) return false
  try {
    const syntax: Syntax = require(`refractor/${language}`).default
    refractor.register(syntax)
  } catch (error) {
    if (errorCode(error) !== 'MODULE_NOT_FOUND') throw error
  }
  return refractor.registered(language)
}

function toHtml(node: SyntaxNode): Html {
  if (node.type !== 'element') return html`${node.type === 'text' && node.value}`
  const classes = [node.properties.className].flat().join(' ')
  return html`<span class="${classes}">${node.children.map(toHtml)}</span>`
}
