// Runs a regex from the config on text from a visitor, without letting it block the server. A search that is known to
// be quick runs directly. Any other runs with a timeout, which is expensive because it starts a thread. A timeout
// throws a Failure: treating it as "no match" could bypass an access rule.

import { Failure } from '../failure.js'
import type { ClientKey } from '../limits/fair-share.js'
import { worstSteps } from './regex-cost.js'
import { withShortcut } from './regex-shortcut.js'
import { type Edit, replaceOnThread } from './regex-thread.js'
import { runWithSharedBudget, runWithTimeout, SHORT_MS } from './time-limit.js'

/**
 * A search of up to this many steps takes about a millisecond, and runs without a timeout. Setting up a timeout costs
 * as much as a thousand ordinary matches.
 */
const FREE_STEPS = 1_000_000
/** A body may take this many more steps for each character, which costs about as much as decoding and sending it. */
const FREE_STEPS_PER_CHARACTER = 8

interface Profile {
  stepsAt(length: number): number
  /** The length of the longest text so far that needed no timeout. */
  freeLength: number
  /** An equivalent regex that is faster on long texts. */
  forBodies?: RegExp
}

const profiles = new WeakMap<RegExp, Profile>()

/** `regex.exec`, for a short text such as a path. Keep the regex between calls, and give it no g or y flag. */
export function boundedExec(regex: RegExp, text: string): RegExpExecArray | null {
  return needsNoTimeout(regex, text) ? regex.exec(text) : timed(regex, text, () => regex.exec(text))
}

/** `text.replace`, for a short text such as a header. */
export function boundedReplace(regex: RegExp, { text, replacement }: Edit): string {
  const replace = (): string => text.replace(regex, replacement)
  return needsNoTimeout(regex, text) ? replace() : timed(regex, text, replace)
}

/**
 * `text.replace`, for a body or its lines. If it takes more than a few milliseconds, it moves to a worker thread and
 * returns a promise.
 */
export function boundedReplaceEach(
  regex: RegExp,
  edits: Edit[],
  client?: ClientKey,
): string[] | Promise<string[]> {
  const profile = profileOf(regex)
  profile.forBodies ??= withShortcut(regex)
  const { forBodies } = profile
  const replaceEach = (): string[] =>
    edits.map(({ text, replacement }) => text.replace(forBodies, replacement))
  const length = edits.reduce((sum, { text }) => sum + text.length, 0)
  const longest = edits.reduce((most, { text }) => Math.max(most, text.length), 0)
  const steps = edits.length * profile.stepsAt(longest)
  if (steps <= FREE_STEPS + FREE_STEPS_PER_CHARACTER * length) return replaceEach()
  return (
    runWithTimeout(SHORT_MS, replaceEach)?.result ??
    replaceOnThread(forBodies, edits, client).then((texts) => texts ?? Promise.reject(tooSlow(regex, length)))
  )
}

function profileOf(regex: RegExp): Profile {
  let profile = profiles.get(regex)
  if (!profile) {
    profile = { stepsAt: worstSteps(regex), freeLength: -1 }
    profiles.set(regex, profile)
  }
  return profile
}

function needsNoTimeout(regex: RegExp, { length }: string): boolean {
  const profile = profileOf(regex)
  if (length > profile.freeLength && profile.stepsAt(length) <= FREE_STEPS) profile.freeLength = length
  return length <= profile.freeLength
}

function timed<Result>(regex: RegExp, text: string, search: () => Result): Result {
  const done = runWithSharedBudget(search)
  if (!done) throw tooSlow(regex, text.length)
  return done.result
}

function tooSlow({ source }: RegExp, length: number): Failure {
  return new Failure('internal', `The regex ${source} takes too long on a text of ${length} characters.`, {
    fix: 'Start it with ^ or \\b, limit its repeats as in \\w{1,64}, and put no repeat inside another.',
  })
}
