import type { HandlerOptions } from './options.js'
import { type Candidate, type Runner, runnerFile } from './runner.js'
import { codeOf } from './source-text.js'
import { virtualenvOf } from './virtualenv.js'

const NAMES_APP =
  /^[ \t]*(?:\w+[ \t]*=[ \t]*)?(?:app|application)[ \t]*(?::[^=\n]+)?=(?!=)|^(?:(?:async )?def|class) (?:app|application)\b|^from \S+ import (?:.*|\([^)]*)\b(?:app|application)\b/m
/**
 * Calls that start a server. Missing a blocking one is harmless, because the handler is served only after the
 * script's last line.
 */
const LISTENS =
  /\b(?:app|application|uvicorn|socketio|server|bottle|bjoern)\.run\b|\b(?:serve_forever|run_app|run_simple|run_server|make_server)\b|(?<!def )\bserve\(|\.listen\((?![ \t]*[\w.]*[, ]*['"])/
const STARTS_THREAD = /\b(?:Thread|Process)\(/
const READS_ADDRESS = /\bPORT\b|\bargv\b/
const MAIN_GUARD = /^if __name__ ?== ?['"]__main__['"] ?:/m
const LITERAL = String.raw`(?:\w+ ?= ?)?(?:app|True|False|\d+|"[^"]*"|'[^']*')`
/**
 * A call such as `app.run(debug=True)` with only literal arguments, which therefore cannot use the port that we
 * assign.
 */
const FIXED_RUN = new RegExp(
  String.raw`\b(?:app|application|uvicorn)\.run\(\s*(?:${LITERAL}(?:,\s*|\s*(?=\))))*\)`,
)
/** Frameworks whose `run()` ignores PORT. Others, such as Dash, read it by themselves. */
const PLAIN_FRAMEWORK = /\b(?:Flask|FastAPI|Starlette|Quart|Bottle|create_app)\(/

export function pythonRunner(candidate: Candidate): Runner | undefined {
  const handler = handlerOf(candidate)
  const virtualenv = virtualenvOf(candidate)
  if (!handler && !virtualenv) return undefined
  const file = runnerFile('python/run.py')
  return { file, args: [file], options: { handler, outside: virtualenv?.outside }, env: virtualenv?.env }
}

function handlerOf({ path, handler }: Candidate): HandlerOptions | undefined {
  const shape = handler && runModeOf(codeOf(path))
  return shape && { ...handler, imported: shape === 'imported' }
}

/** Whether to run the script as `__main__` or import it. Undefined if it defines no handler, or listens by itself. */
export function runModeOf(code: string): 'main' | 'imported' | undefined {
  if (!NAMES_APP.test(code)) return undefined
  if (!LISTENS.test(code)) return STARTS_THREAD.test(code) && READS_ADDRESS.test(code) ? undefined : 'main'
  const [top = '', guarded = ''] = code.split(MAIN_GUARD)
  const hasOnlyDevServer =
    FIXED_RUN.test(guarded) &&
    !LISTENS.test(top + guarded.replace(FIXED_RUN, '')) &&
    !READS_ADDRESS.test(guarded)
  return hasOnlyDevServer && PLAIN_FRAMEWORK.test(top) && !/\bDash\(/.test(top) ? 'imported' : undefined
}
