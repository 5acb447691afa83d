import { Failure } from '../failure.js'
import { cite, type Source } from './model.js'

/** Refuses a request with the error status that a line asks for. */
export function refusal(status: number, source: Source, cause = 'refuses it'): Failure {
  return Object.assign(new Failure('rule', `${cite(source)} ${cause}.`), { status })
}

const USUAL_FIX =
  'Run `rouse check`, and mend or remove the line. htaccess: false in the config reads no such file.'

/** Refuses a request because the .htaccess needs fixing. Unlike an ordinary refusal, it is logged. */
export function undecidable(cause: string, status = 403, fix = USUAL_FIX): Failure {
  return Object.assign(new Failure('unreadable', cause, { fix }), { status })
}
