import type { Stats } from 'node:fs'
import { basename } from 'node:path'
import type { Config } from '../../config/schema/schema.js'
import { fileGlobs, type PathTest } from '../../disk/glob.js'
import { decodeText, readStart } from '../../disk/read.js'
import { parseShebang, SHEBANG_BYTES } from '../../disk/shebang.js'
import { errorCode } from '../../failure.js'
import type { FileKind } from '../target.js'
import type { Hiding } from './hiding.js'

export const BACKEND_NAME = 'substrate'

export const GATEWAY_PROGRAM = /\.f?cgi$|(?:^|\/)cgi-bin\//i

/** ELF, then Mach-O in both widths and byte orders. */
const NATIVE_MAGIC = new Set(['7f454c46', 'feedface', 'feedfacf', 'cefaedfe', 'cffaedfe'])
const UNIVERSAL_BINARY_MAGIC = 'cafebabe'

/** Decides the kind of a regular file whose name is not hidden. */
export class Classifier {
  readonly #isDownload: PathTest
  readonly #hasCommand: PathTest

  constructor(
    config: Pick<Config, 'static' | 'scripts'>,
    private readonly hiding: Hiding,
    private readonly pageExtensions: readonly string[],
  ) {
    this.#isDownload = fileGlobs(config.static)
    this.#hasCommand = fileGlobs(Object.keys(config.scripts).filter((glob) => config.scripts[glob]?.command))
  }

  kindOf(path: string, name: string, stats: Stats): FileKind | 'unknown' {
    if (this.#isDownload(name)) return 'static'
    const kind = this.#programKind(path, name, stats)
    if (kind === 'unknown') return kind
    if (kind) return this.hiding.hidesProgram(name) ? 'hidden' : kind
    return this.hiding.hidesSource(name) ? 'hidden' : 'static'
  }

  isPage(name: string): boolean {
    const lowerCase = name.toLowerCase()
    return this.pageExtensions.some((extension) => lowerCase.endsWith(extension))
  }

  #programKind(path: string, name: string, stats: Stats): FileKind | 'unknown' | undefined {
    if (this.isPage(name)) return 'page'
    if (this.#hasCommand(name)) return 'executable'
    const format = formatOf(path, stats)
    if (format === 'unknown') return format
    if ((stats.mode & 0o111) === 0) return format === 'shebang' ? 'not-executable' : undefined
    if (basename(name) === BACKEND_NAME) return 'backend'
    return format || GATEWAY_PROGRAM.test(name) ? 'executable' : undefined
  }
}

/**
 * Returns 'unknown' for a file that is being saved. It must not be sent as static, because it could turn out to be a
 * script.
 */
function formatOf(path: string, { size, mode }: Stats): 'shebang' | 'native' | 'unknown' | undefined {
  let start: Buffer
  try {
    start = readStart(path, SHEBANG_BYTES)
  } catch (error) {
    // An unreadable file cannot be sent either, so it is safe to treat it as static.
    if (errorCode(error) === 'EACCES') return undefined
    if (errorCode(error) === 'ENOENT') return 'unknown'
    throw error
  }
  if (start.length === 0 && size > 0) return 'unknown'
  const opening = decodeText(start.subarray(0, 8))
  if (opening.startsWith('#!')) return 'shebang'
  // Space before `#!` is a mistake, but the source must still stay private. If the file is not executable, only an
  // absolute interpreter path distinguishes it from ordinary text.
  const [program] = (/^\s/.test(opening) && parseShebang(start)?.argv) || []
  if (program && (mode & 0o111 || program.startsWith('/'))) return 'shebang'
  const magic = start.toString('hex', 0, 4)
  // A Java class has the same magic as a universal binary, followed by a version of 45 or more.
  const isUniversal = magic === UNIVERSAL_BINARY_MAGIC && start.length >= 8 && start.readUInt32BE(4) < 45
  return NATIVE_MAGIC.has(magic) || isUniversal ? 'native' : undefined
}
