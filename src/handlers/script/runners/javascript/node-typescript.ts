import Module, { createRequire } from 'node:module'
import { isMainThread } from 'node:worker_threads'
import { compileAhead, compileFile } from './compile-file.js'

const OWN_COMPILER =
  /\b(?:tsx|ts-node|tsimp|jiti|swc|esbuild-register|sucrase)\b|--(?:experimental-)?loader\b/

/** Makes `import` and `require` load TypeScript, unless Node or a loader in the script's options already does. */
export function supportTypeScript(): void {
  const { extensions } = createRequire(import.meta.url)
  const flags = [...process.execArgv.filter((flag) => !flag.endsWith('node.cjs')), process.env.NODE_OPTIONS]
  if (Reflect.get(process.features, 'typescript') || OWN_COMPILER.test(flags.join(' '))) return
  for (const extension of ['.ts', '.cts', '.mts']) extensions[extension] ??= requireTypeScript
  // Module hooks run in their own thread, which loads this file too.
  if (!isMainThread) return
  Module.register('./typescript-hooks.mjs', import.meta.url)
  compileAhead()
}

function requireTypeScript(module: NodeJS.Module, path: string): void {
  const { code, isModule } = compileFile(path)
  // Node hands a main script with `import` or `export` on to the hooks. Workers and `require` cannot use them.
  const reachesHooks = isMainThread && module.id === '.'
  const runnable = isModule && !reachesHooks ? compileFile(path, { commonJs: true }).code : code
  ;(module as NodeJS.Module & { _compile(code: string, path: string): void })._compile(runnable, path)
}
