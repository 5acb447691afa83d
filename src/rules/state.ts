// What the rules remember about a request.
import { RequestLocal } from '../context.js'
import type { Reply } from '../http/reply.js'

/** The groups that the `regex` of the current rule, or of a rule around it, has captured. */
export const regexCaptures = new RequestLocal<RegExpExecArray>()

/** The protecting rules that have already run, so that none runs twice. */
export const checkedRules = new RequestLocal<Set<object>>()

/** Whether a `root` rule has a placeholder, which means that the client helped to choose the folder. */
export const isRootChosenByRequest = new RequestLocal<boolean>()

/** Whether a `respond` rule has refused the request with a reply of its own. */
export const isRefused = new RequestLocal<boolean>()

/** The pages that `errors` rules name, by status (`404`) or by class (`5xx`). */
export const errorPages = new RequestLocal<Record<string, string>>()

/** The reply that an `intercept` rule has caught, for the `{reply.*}` placeholders. */
export const interceptedReply = new RequestLocal<Reply>()
