import { createRequire } from 'node:module'
import { join } from 'node:path'
import { mayFollowLink } from '../../../disk/ownership.js'
import { statNow } from '../../../disk/snapshot.js'
import { fieldsOf, foldersUp } from '../../../process/sources/javascript/manifests.js'
import { readText } from '../../../process/sources/sources.js'
import { parseJsonc } from '../../../text/jsonc.js'

/** The Node.js version that a project asks for. */
export interface DeclaredNode {
  file: string
  /** A version, a range, or an alias such as `lts/iron`. Absent if the file is invalid. */
  version?: string
  /** Whether it only says which versions work, as `engines` does, and does not pick one. */
  isRequirement: boolean
}

type Readers = Record<string, (text: string) => unknown>

/** The files that pick a version, in order of priority. */
const PINS: Readers = {
  'package.json': (text) => fieldsOf(fieldsOf(parseJsonc(text)).volta).node,
  'mise.local.toml': readMise,
  'mise.toml': readMise,
  '.mise.toml': readMise,
  '.tool-versions': (text) => /^[ \t]*node(?:js)?[ \t]+([^\s#]+)/m.exec(text)?.[1],
  '.nvmrc': readVersionFile,
  '.node-version': readVersionFile,
}

const REQUIREMENTS: Readers = {
  'package.json': (text) => {
    const { devEngines, engines } = fieldsOf(parseJsonc(text))
    const runtimes = [fieldsOf(devEngines).runtime].flat().map(fieldsOf)
    return runtimes.find(({ name }) => name === 'node')?.version ?? fieldsOf(engines).node
  },
}

export const VERSION_FILES = Object.keys(PINS)

/**
 * Looks in the project's folder and then in those above it, as version managers do. It stops below the home folder,
 * whose files hold the user's default and say nothing about the project.
 */
export function declaredNode(folder: string, home: string | undefined): DeclaredNode | undefined {
  const folders = foldersUp(folder).filter(
    (each) => each === folder || !`${home}/`.startsWith(join(each, '/')),
  )
  return firstDeclared(folders, PINS) ?? firstDeclared(folders, REQUIREMENTS)
}

function firstDeclared(folders: string[], readers: Readers): DeclaredNode | undefined {
  const isRequirement = readers === REQUIREMENTS
  for (const folder of folders) {
    for (const [name, read] of Object.entries(readers)) {
      const file = join(folder, name)
      if (!statNow(file) || !mayFollowLink(file)) continue
      const text = readText(file)
      try {
        const version = read(text)
        if (version) return { file, version: String(version).trim(), isRequirement }
      } catch {
        return { file, isRequirement }
      }
    }
  }
  return undefined
}

/** nvm allows comments, and `key=value` lines that it ignores. */
function readVersionFile(text: string): string | undefined {
  return text
    .split(/[\r\n]/)
    .map((line) => line.replace(/#.*/, '').trim())
    .find((line) => line !== '' && !/^\w+\s*=/.test(line))
}

/** A tool is given as a version, as a table with a `version`, or as a list in which the first is the default. */
function readMise(text: string): unknown {
  const toml: typeof import('smol-toml') = createRequire(import.meta.url)('smol-toml')
  const tools = fieldsOf(toml.parse(text).tools)
  const [first] = [tools.node ?? tools.nodejs ?? tools['core:node']].flat()
  return fieldsOf(first).version ?? first
}
