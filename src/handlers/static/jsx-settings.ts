import type { RequestContext } from '../../context.js'
import { nearestFile } from '../../markup/nearest-file.js'
import { readSource } from '../../markup/source.js'
import type { FileTarget } from '../../routing/target.js'
import { parseJsonc } from '../../text/jsonc.js'
import type { CompileOptions } from '../../text/typescript.js'

const CONFIG_NAMES = ['tsconfig.json', 'jsconfig.json']

/** Reads the JSX settings from the file's pragma comments, or else from the nearest tsconfig.json. */
export function jsxSettingsFor(context: RequestContext, target: FileTarget): CompileOptions['jsx'] {
  const source = readSource(target.file)
  const configFile = nearestFile(context, target, CONFIG_NAMES)
  const { compilerOptions } = Object(configFile && parseJsonc(readSource(configFile)))
  const comment = (name: string): string | undefined =>
    new RegExp(`^[ \\t]*(?://|/?\\*+)[ \\t]*(?:@\\w+ \\S+ )*@${name}[ \\t]+([^\\s*]+)`, 'm').exec(source)?.[1]
  const option = (name: string): string | undefined => {
    const value: unknown = compilerOptions?.[name]
    return typeof value === 'string' && value !== '' ? value : undefined
  }

  const isClassic = comment('jsx') ?? (!comment('jsxImportSource') && option('jsx') === 'react')
  if (!isClassic) return { jsxImportSource: comment('jsxImportSource') ?? option('jsxImportSource') }
  return {
    jsxRuntime: 'classic',
    jsxPragma: comment('jsx') ?? option('jsxFactory'),
    jsxFragmentPragma: comment('jsxFrag') ?? option('jsxFragmentFactory'),
  }
}
