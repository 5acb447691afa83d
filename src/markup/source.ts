import { isUtf8 } from 'node:buffer'
import type { Stats } from 'node:fs'
import { decodeText, encodingOf, readStart, undecodedLine } from '../disk/read.js'
import { errorCode, Failure } from '../failure.js'
import { formatSize } from '../text/units.js'

/** The size limit for each source file of a page, and for the rendered page. */
export const MAX_TEXT_BYTES = 8 * 1024 * 1024

export interface SourceFile {
  path: string
  name: string
  stats: Stats
}

/** An error in a Markdown file, template or data file, with its name and line. */
export class SourceError extends Failure {
  constructor(name: string, line: number | undefined, reason: string, fix?: string) {
    super('internal', `${name}${line === undefined ? '' : `:${line}`}: ${reason.replace(/\.?$/, '.')}`, {
      fix,
    })
  }
}

export function readSource({ path, name, stats }: SourceFile): string {
  if (stats.size > MAX_TEXT_BYTES) throw tooLarge(name)
  try {
    return decodeSource(readStart(path, stats.size), name)
  } catch (error) {
    if (errorCode(error) !== 'EACCES') throw error
    throw new Failure('unreadable', `Rouse may not read ${name}.`, {
      fix: 'Check its owner and permissions.',
    })
  }
}

export function decodeSource(bytes: Buffer, name: string): string {
  const text = decodeText(bytes)
  if (encodingOf(bytes) !== 'utf-8' || isUtf8(bytes)) return text
  throw new SourceError(name, undecodedLine(text), 'This line is not UTF-8', 'Save it as UTF-8.')
}

export function tooLarge(name: string): SourceError {
  return new SourceError(name, undefined, `It is larger than ${formatSize(MAX_TEXT_BYTES)}`)
}
