import { NO_ANSWER } from '../../http/reply.js'
import type { Action } from '../visit.js'

export function abort(): Action {
  return () => ({ status: NO_ANSWER, headers: [], body: null, abort: true })
}
