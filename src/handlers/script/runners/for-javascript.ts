import { pathToFileURL } from 'node:url'
import type { HandlerOptions } from './options.js'
import { type Candidate, type Runner, runnerFile } from './runner.js'
import { codeOf, filesOf } from './source-text.js'

// These patterns only decide whether to load a runner. The runner then looks at what the script really exports.
const EXPORTS =
  /\bexport\s*(?:default\b|=|(?:const|let|var)\s+app\b|\{[^{}]*\b(?:default|app)\b)|\bmodule\.exports\s*=|\bexports\.(?:default|app)\s*=/
/** A database's `listen('channel')` opens no port. */
const LISTENS = /\.listen\s*\((?!\s*['"][a-z])|(?<!function )\bserve\s*\(/i
const PRELOADS = /(?:^|\s)--import\b/
const ENDS_IN_TSX = /(?:^|[\s/])tsx$/
const MODULE = /\.[cm]?[jt]sx?$/
const TYPESCRIPT = /\.[cm]?ts$/

export function nodeRunner(candidate: Candidate): Runner | undefined {
  const handler = handlerOf(candidate)
  const typescript = filesOf(candidate, TYPESCRIPT).some((path) => TYPESCRIPT.test(path))
  if (!handler && !typescript) return undefined
  const file = runnerFile('node.cjs')
  const flags = [...candidate.interpreter, candidate.command.env.NODE_OPTIONS].join(' ')
  const args = PRELOADS.test(flags) ? afterPreloads(file) : ['--require', file]
  return { file, args, options: { handler, typescript } }
}

/** tsx passes its flags on to the Node process that runs the script. */
export function tsxRunner(candidate: Candidate): Runner | undefined {
  const handler = handlerOf(candidate)
  if (!handler || !ENDS_IN_TSX.test(candidate.interpreter.join(' '))) return undefined
  const file = runnerFile('node.cjs')
  return { file, args: afterPreloads(file), options: { handler, typescript: false } }
}

/** With `--require`, the runner would import the script while a loader or a tracer was still being set up. */
function afterPreloads(file: string): string[] {
  return ['--import', pathToFileURL(file).href]
}

export function denoRunner(candidate: Candidate): Runner | undefined {
  const handler = handlerOf(candidate)
  const words = candidate.interpreter.join(' ').split(/\s+/)
  if (!handler || handler.mayListen || words.includes('serve') || words.includes('task')) return undefined
  const file = runnerFile('deno.mjs')
  // The option goes in the URL, because the script may lack permission to read environment variables.
  return { file, args: [`--preload=${pathToFileURL(file)}${handler.mounted ? '?mounted' : ''}`] }
}

export function bunRunner(candidate: Candidate): Runner | undefined {
  const handler = handlerOf(candidate)
  if (!handler || handler.mayListen) return undefined
  const file = runnerFile('bun.mjs')
  return { file, args: [file], options: { handler } }
}

function handlerOf(candidate: Candidate): HandlerOptions | undefined {
  if (!candidate.handler || !EXPORTS.test(codeOf(candidate.path))) return undefined
  const mayListen = filesOf(candidate, MODULE).some((path) => LISTENS.test(codeOf(path)))
  return { ...candidate.handler, mayListen }
}
