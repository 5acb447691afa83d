import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, extname, join, relative, resolve } from 'node:path'
import { displayPath } from '../../config/load.js'
import { ConfigError } from '../../config/validate.js'
import { Snapshot, statNow } from '../../disk/snapshot.js'
import { errorCode } from '../../failure.js'
import { encodePath } from '../../http/url-path.js'
import { plainText } from '../../plain-text.js'
import { locate } from '../../routing/locate.js'
import { ownUrl } from '../../routing/own-url.js'
import { type CommandFlags, printJson } from '../print.js'
import { idleSite } from './idle-site.js'
import { CGI_STARTER, nodeStarter, PHP_STARTER, PYTHON_STARTER } from './starters.js'

const STARTERS: Record<string, (path: string) => string> = {
  '.js': (path) => nodeStarter(isInModulePackage(dirname(path))),
  '.mjs': () => nodeStarter(true),
  '.cjs': () => nodeStarter(false),
  '.py': () => PYTHON_STARTER,
  '.php': () => PHP_STARTER,
  '.cgi': () => CGI_STARTER,
}

/** Writes a starter, and never over anything. */
export async function create(name: string, flags: CommandFlags): Promise<void> {
  const extension = extname(name).toLowerCase()
  const starter = STARTERS[extension]
  if (!starter)
    throw new ConfigError(`There is no starter for ${name}. End its name in .js, .py, .php or .cgi.`)
  const { config, files } = await idleSite(flags)
  const path = resolve(flags.root ?? '.', name)
  try {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, starter(path), { flag: 'wx', mode: extension === '.php' ? 0o666 : 0o777 })
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error
    throw new Error(`${displayPath(path)} exists already, and was left as it is. Choose another name.`)
  }
  const disk = new Snapshot()
  const file = locate(files, disk, files.rootEntry(disk), `/${relative(config.root, path)}`)
  const own = file && ownUrl(files, disk, file)
  const url = own && encodePath(own.path)
  if (flags.json) return printJson({ file: path, url })
  console.log(
    plainText(
      `Wrote ${displayPath(path)}. ${url ? `It answers at ${url}` : 'It has no URL here: it is hidden, or outside the root.'}`,
    ),
  )
  if (own?.tie)
    console.log(
      plainText(`${own.tie.files.map((each) => each.name).join(' and ')} now both claim ${own.tie.path}.`),
    )
}

function isInModulePackage(folder: string): boolean {
  const manifest = join(folder, 'package.json')
  if (statNow(manifest)?.isFile()) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'))
  return folder !== dirname(folder) && isInModulePackage(dirname(folder))
}
