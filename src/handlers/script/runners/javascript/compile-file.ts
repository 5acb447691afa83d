import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { compileFunction } from 'node:vm'
import { getEnvironmentData } from 'node:worker_threads'
import { decodeText } from '../../../../disk/read.js'
import { CompileError, type CompileOptions, compileTypeScript } from '../../../../text/typescript.js'
import { COMPILE_AHEAD_KEY } from '../options.js'

const COMMONJS_NAMES = ['exports', 'require', 'module', '__filename', '__dirname']
const MAX_CACHED_CHARACTERS = 8_000_000

/**
 * Files that a successor compiled while it waited, by path. An entry is used once, and only if the source is
 * unchanged.
 */
const compiledAhead = new Map<string, { source: string; code: string }>()

/**
 * In a successor, compiles the script's files in advance. At the start, only those that a save changed are compiled
 * again.
 */
export function compileAhead(): void {
  let characters = 0
  for (const path of (getEnvironmentData(COMPILE_AHEAD_KEY) ?? []) as string[]) {
    try {
      const source = decodeText(readFileSync(path))
      characters += source.length
      if (characters > MAX_CACHED_CHARACTERS) return
      compiledAhead.set(path, { source, code: compileTypeScript(source, path) })
    } catch {
      // The error is reported later, if the script loads this file.
    }
  }
}

function compile(path: string, options?: CompileOptions): string {
  const source = decodeText(readFileSync(path))
  const ahead = compiledAhead.get(path)
  compiledAhead.delete(path)
  return !options && ahead?.source === source ? ahead.code : compileTypeScript(source, path, options)
}

/** Compiles a TypeScript file, and decides between ES module and CommonJS by Node's rules for `.js`. */
export function compileFile(path: string, options?: CompileOptions): { code: string; isModule: boolean } {
  try {
    const code = compile(path, options)
    return { code, isModule: path.endsWith('.mts') || !parsesAsCommonJs(code) || isInModulePackage(path) }
  } catch (error) {
    if (!(error instanceof CompileError)) throw error
    // The stack shows only the place in the user's file, without the compiler's own frames.
    const { reason, file, line, column } = error
    throw Object.assign(new SyntaxError(reason), {
      stack: `SyntaxError: ${reason}\n    at ${file}:${line}:${column}`,
    })
  }
}

function parsesAsCommonJs(code: string): boolean {
  try {
    compileFunction(code, COMMONJS_NAMES)
    return true
  } catch {
    return false
  }
}

function isInModulePackage(path: string, folder = dirname(path)): boolean {
  if (path.endsWith('.cts')) return false
  const manifest = join(folder, 'package.json')
  if (existsSync(manifest)) return /"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'))
  return folder !== dirname(folder) && isInModulePackage(path, dirname(folder))
}
