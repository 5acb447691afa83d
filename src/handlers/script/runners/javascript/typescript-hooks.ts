// Module hooks, for a Node that cannot load TypeScript by itself.
import type { LoadHook } from 'node:module'
import { fileURLToPath } from 'node:url'
import { compileAhead, compileFile } from './compile-file.js'

export const initialize = compileAhead

export const load: LoadHook = (url, context, nextLoad) => {
  if (!/^file:[^?#]*\.[cm]?ts(?:[?#]|$)/.test(url)) return nextLoad(url, context)
  const path = fileURLToPath(url)
  const { code, isModule } = compileFile(path)
  // Given no source, Node loads a CommonJS file through `require`, where node-typescript.ts compiles it.
  return isModule
    ? { format: 'module', source: code, shortCircuit: true }
    : { format: 'commonjs', shortCircuit: true }
}
