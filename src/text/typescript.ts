import { createRequire } from 'node:module'
import type { Options } from 'sucrase'

export interface CompileOptions {
  /** How JSX becomes calls. By default, those of `react/jsx-runtime`. */
  jsx?: Pick<Options, 'jsxRuntime' | 'jsxImportSource' | 'jsxPragma' | 'jsxFragmentPragma'>
  /** Ends the code with a source map that holds the source. */
  sourceMap?: boolean
  /** Turns `import` and `export` into `require` and `exports`. */
  commonJs?: boolean
}

/** A source that cannot be compiled. The message begins with its name, line and column. */
export class CompileError extends SyntaxError {
  constructor(
    readonly file: string,
    readonly line: number,
    readonly column: number,
    readonly reason: string,
  ) {
    super(`${file}:${line}:${column}: ${reason}`)
  }
}

/** Matches a top-level namespace, up to its closing brace. */
const NAMESPACE = /^(?:export\s+)?namespace\s+[\w$.]+\s*\{(?:.*\}|[\s\S]*?^\})/gm
const EXPORTED_VALUE = /\bexport\s+(?:async|abstract|const|let|var|function|class|enum)\b/

/**
 * Compiles TypeScript or JSX, depending on the extension of `name`, and keeps the line numbers. Types are removed but
 * not checked. It is synchronous because `require` calls it.
 */
export function compileTypeScript(source: string, name: string, options: CompileOptions = {}): string {
  const { code, sourceMap } = transform(source, name, options)
  refuseNamespaces(source, code, name)
  if (!sourceMap) return code
  const map = Buffer.from(JSON.stringify({ ...sourceMap, sourcesContent: [source] }))
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${map.toString('base64')}\n`
}

function transform(source: string, name: string, { jsx, sourceMap, commonJs }: CompileOptions) {
  const sucrase: typeof import('sucrase') = createRequire(import.meta.url)('sucrase')
  const transforms: Options['transforms'] = []
  if (!/\.jsx$/i.test(name)) transforms.push('typescript')
  if (/\.[jt]sx$/i.test(name)) transforms.push('jsx')
  if (commonJs) transforms.push('imports')
  try {
    return sucrase.transform(source, {
      transforms,
      filePath: name,
      disableESTransforms: true,
      preserveDynamicImport: true,
      injectCreateRequireForImportRequire: !commonJs,
      production: true,
      jsxRuntime: 'automatic',
      ...jsx,
      sourceMapOptions: sourceMap ? { compiledFilename: name } : undefined,
    })
  } catch (error) {
    const { loc, message } = error as Error & { loc?: { line: number; column: number } }
    if (!loc) throw error
    const reason = message.replace(`Error transforming ${name}: `, '').replace(/ \(\d+:\d+\)$/, '')
    throw new CompileError(name, loc.line, loc.column, reason)
  }
}

/** Sucrase silently removes a namespace with all the values in it, so this reports an error instead. */
function refuseNamespaces(source: string, code: string, name: string): void {
  for (const { 0: text, index } of source.matchAll(NAMESPACE)) {
    const line = source.slice(0, index).split('\n').length
    // If the word is still in the output, it was inside a string or a comment.
    if (EXPORTED_VALUE.test(text) && !code.split('\n')[line - 1]?.includes('namespace'))
      throw new CompileError(name, line, 1, 'A namespace that holds values is not supported. Use a module.')
  }
}
