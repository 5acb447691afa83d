import type { LeadingImports } from './contract.js'

const MAX_IMPORTS = 100

const JS_FILLER = /(?:\s+|;|#!.*|\/\/.*|\/\*[\s\S]*?\*\/|(['"])use strict\1)/y
const TYPE_IMPORT = /import\s+type\s+(?!from\b)[\w$\s{},*]+?from\s*(['"])[^'"\n]*\1/y
const IMPORT =
  /import\b(?<names>[\w$\s{},*]*?)(?:\bfrom\s*)?(['"])(?<specifier>[^'"\\\n]+)\2(?!\s*(?:with|assert)\s*\{)/y
const REQUIRE =
  /(?:(?:const|let|var|,)\s*(?:[\w$]+|\{[\w$\s,:]*\})\s*=\s*)?require\(\s*(['"])(?<specifier>[^'"\\\n]+)\1\s*\)/y
/** A package or a built-in module: no path, URL or `#alias`. */
const BARE = /^(?:node:)?[\w@][^:]*$/

const PYTHON_FILLER =
  /\n|[ \t]*#.*|[ \t]+$|[rRuU]?("""|''')(?:\\[\s\S]|[^\\])*?\1|from __future__ import [\w, ]+/my
const PYTHON_IMPORT =
  /(?:import [\w., ]+|from \w[\w.]* import (?:[\w, *]+| *\((?:[\w,\s]|#.*\n)*\)))(?=[ \t]*(?:#|$))/my

/** Reads a source from its start, one pattern at a time. */
class Cursor {
  at = 0

  constructor(private readonly source: string) {}

  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at
    const match = pattern.exec(this.source)
    if (match) this.at = pattern.lastIndex
    return match
  }
}

/**
 * Lists the packages that Node loads before any of the script's own code runs. It stops at the first thing that it
 * does not recognise.
 */
export function leadingNodeImports(source: string, isTypeScript: boolean): LeadingImports {
  const cursor = new Cursor(source)
  const imports: string[] = []
  let pattern: RegExp | undefined
  while (imports.length < MAX_IMPORTS) {
    if (cursor.take(JS_FILLER) || cursor.take(TYPE_IMPORT)) continue
    const begins = cursor.at
    pattern ??= source.startsWith('import', begins) ? IMPORT : REQUIRE
    const { specifier = '', names = '' } = cursor.take(pattern)?.groups ?? {}
    if (!BARE.test(specifier) || (isTypeScript && mayBeOnlyTypes(names, source.slice(cursor.at)))) break
    imports.push(specifier)
  }
  return { imports, isModule: pattern === IMPORT }
}

/** The compiler drops an import of which no name is used as a value. A call is sure to be such a use. */
function mayBeOnlyTypes(names: string, rest: string): boolean {
  const bound = names.replace(/\btype\s+[\w$]+|[\w$*]+\s+as\b/g, '').match(/\w+/g) ?? []
  const isCalled = (name: string): boolean =>
    new RegExp(String.raw`(?<![\w$.])${name}(?:\.\w+)*(?:<[^()\n]*>)?\(`).test(rest)
  return names.trim() !== '' && !bound.some(isCalled)
}

/**
 * Lists the import statements that a Python script begins with. Only a trial can tell which of them are local
 * modules.
 */
export function leadingPythonImports(text: string): LeadingImports {
  const source = text.replace(/\r\n?/g, '\n')
  const cursor = new Cursor(source)
  const imports: string[] = []
  while (imports.length < MAX_IMPORTS) {
    if (cursor.take(PYTHON_FILLER)) continue
    const match = cursor.take(PYTHON_IMPORT)
    if (!match) break
    imports.push(source.slice(0, match.index).replace(/[^\n]/g, '') + match[0].trimEnd())
  }
  return { imports }
}
