import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, extname, join, relative, resolve } from 'node:path'
import { ConfigError } from '../../config/validate.js'
import { displayPath } from '../../disk/paths.js'
import { Snapshot, statNow } from '../../disk/snapshot.js'
import { errorCode, errorMessage } from '../../failure.js'
import { encodePath } from '../../http/url-path.js'
import type { Files } from '../../routing/files.js'
import { locate } from '../../routing/locate.js'
import { ownUrl } from '../../routing/own-url.js'
import { plainText } from '../../text/plain-text.js'
import { type CommandFlags, printJson } from '../print.js'
import { loadSite } from './load-site.js'
import {
  CGI_STARTER,
  HTML_STARTER,
  MARKDOWN_STARTER,
  nodeStarter,
  PHP_STARTER,
  PYTHON_STARTER,
} from './starters.js'

const STARTERS: Record<string, (path: string) => string> = {
  '.js': (path) => nodeStarter({ isModule: takesModules(dirname(path)) }),
  '.mjs': () => nodeStarter({ isModule: true }),
  '.cjs': () => nodeStarter({ isModule: false }),
  '.ts': (path) => nodeStarter({ isModule: takesModules(dirname(path)), isTyped: true }),
  '.mts': () => nodeStarter({ isModule: true, isTyped: true }),
  '.py': () => PYTHON_STARTER,
  '.php': () => PHP_STARTER,
  '.cgi': () => CGI_STARTER,
  '.html': () => HTML_STARTER,
  '.md': () => MARKDOWN_STARTER,
}

/** Writes a starter file. It never overwrites an existing file. */
export async function create(name: string, flags: CommandFlags): Promise<void> {
  const extension = extname(name).toLowerCase()
  const starter = STARTERS[extension]
  if (!starter)
    throw new ConfigError(
      `There is no starter for ${name}. End its name in .html, .md, .ts, .js, .py, .php or .cgi.`,
    )
  const { config, files } = await loadSite(flags)
  // The root may be a folder below this one, and the name may have been typed with that folder or without.
  const typed = resolve(name)
  const isFromHere = typed.startsWith(`${config.root}/`) && !`${process.cwd()}/`.startsWith(`${config.root}/`)
  const path = placeIn(files, isFromHere ? typed : resolve(config.root, name))
  const text = starter(path)
  writeNew(path, text, text.startsWith('#!') ? 0o777 : 0o666)
  const disk = new Snapshot()
  const file = locate(files, disk, files.rootEntry(disk), `/${relative(config.root, path)}`)
  const own = file && ownUrl(files, disk, file, config.markdown ?? !config.production)
  const url = own && encodePath(own.path)
  if (flags.json) return printJson({ file: path, url })
  console.log(
    plainText(
      `Wrote ${displayPath(path)}. ${url ? `It answers at ${url}` : 'It has no URL here: it is hidden, or outside the root.'}`,
    ),
  )
  if (own?.tie)
    console.log(
      plainText(
        `${own.tie.files.map((each) => each.name).join(' and ')} now both claim ${own.tie.path}. Rename one.`,
      ),
    )
}

/** Where the root is a PHP project, only a file in its document root has a URL. */
function placeIn(files: Files, path: string): string {
  const disk = new Snapshot()
  const root = files.rootEntry(disk)
  const inner = files.projects.documentRootOf(disk, root)
  const isAbove = inner && path.startsWith(`${root.path}/`) && !path.startsWith(`${inner.path}/`)
  return isAbove ? join(inner.path, relative(root.path, path)) : path
}

function writeNew(path: string, text: string, mode: number): void {
  try {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, text, { flag: 'wx', mode })
  } catch (error) {
    const name = displayPath(path)
    if (!['EEXIST', 'ENOTDIR'].includes(errorCode(error) ?? ''))
      throw new Error(`Cannot write ${name}: ${errorMessage(error)}`)
    const isInFolder = statNow(dirname(path))?.isDirectory()
    const cause = isInFolder ? 'exists already, and was left as it is' : 'would lie inside a file'
    throw new Error(`${name} ${cause}. Choose another name.`)
  }
}

/**
 * Whether a file here can use ES module syntax. Outside a package, Node detects the syntax. In a package without
 * `"type": "module"`, it warns or refuses.
 */
function takesModules(folder: string): boolean {
  const manifest = join(folder, 'package.json')
  if (statNow(manifest)?.isFile()) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'))
  return folder === dirname(folder) || takesModules(dirname(folder))
}
