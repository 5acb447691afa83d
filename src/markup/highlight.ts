import { html } from '../text/html.js'
import { components, loadGrammar, prism } from './prism.js'

/** What people write after a fence, and Prism knows by another name. */
const OTHER_NAMES: Record<string, string> = {
  'c++': 'cpp',
  'c#': 'csharp',
  cjs: 'javascript',
  console: 'shell-session',
  golang: 'go',
  jsonc: 'json',
  mjs: 'javascript',
  rs: 'rust',
  vue: 'markup',
  zsh: 'bash',
}

let idsByName: Map<string, string> | undefined

function idOf(name: string): string | undefined {
  if (!idsByName) {
    const { meta: _, ...languages } = components().languages
    const pairs = Object.entries(languages).flatMap(([id, { alias = [] }]) =>
      [id, alias].flat().map((each) => [each, id] as const),
    )
    idsByName = new Map([...pairs, ...Object.entries(OTHER_NAMES)])
  }
  return idsByName.get(name.toLowerCase())
}

/** Code as markup. In a language that is unknown, it is only escaped. */
export function highlight(code: string, name: string): string {
  const id = name && idOf(name)
  if (id && !prism().languages[id]) loadGrammar(id)
  const grammar = id && prism().languages[id]
  return grammar ? prism().highlight(code, grammar, id) : html`${code}`.markup
}
