import type { Entry } from './target.js'

/** Why a program that is on the disk does not run, and the line of config that would let it. */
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

/** A glob, quoted for YAML, that fits this one name. With no slash it would fit that name in every folder. */
function globFor(name: string): string {
  if (name === '') return '"."'
  const escaped = name.replace(/[*?[\]{}()!+@|\\]/g, '\\$&')
  return JSON.stringify(name.includes('/') ? escaped : `/${escaped}`)
}
