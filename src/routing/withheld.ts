import type { Entry } from './target.js'

/** Explains why an existing program does not run, and which setting would allow it. */
export function adviceOnWithheld({ name, withheld }: Entry): { cause: string; fix: string } | undefined {
  if (!withheld) return undefined
  if (withheld === 'not-listed')
    return {
      cause: `${name || 'The root'} is not in the \`run\` list, so it is neither run nor sent.`,
      fix: `To run it, add ${globFor(name)} to \`run\` in rouse.yaml.`,
    }
  return {
    cause: `${name} is in a PHP application and shows no sign of being a server, so it is neither run nor sent.`,
    fix: `If visitors should be able to run it, add \`scripts: { ${globFor(name)}: {} }\` to rouse.yaml.`,
  }
}

/**
 * A glob that matches only this name, quoted for YAML. It needs a slash, or it would match the name in every folder.
 */
function globFor(name: string): string {
  if (name === '') return '"."'
  const escaped = name.replace(/[*?[\]{}()!+@|\\]/g, '\\$&')
  return JSON.stringify(name.includes('/') ? escaped : `/${escaped}`)
}
