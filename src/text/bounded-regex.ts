// Runs a regex from the config on a visitor's text. It is JavaScript's own engine, so every pattern means
// what it always does. A search that is sure to be short runs as it is; any other runs against the clock,
// and throws a Failure if it loses, since "no match" could open what a rule guards.

import { Failure } from '../failure.js'
import type { ClientKey } from '../limits/fair-share.js'
import { worstSteps } from './regex-cost.js'
import { withShortcut } from './regex-shortcut.js'
import { type Edit, replaceOnThread } from './regex-thread.js'
import { rationed, SHORT_MS, within } from './time-limit.js'

/** About a millisecond. Starting the clock costs as much as a thousand ordinary matches. */
const FREE_STEPS = 1_000_000
/** A search of a body that takes no more than this costs about what decoding and sending it does. */
const FREE_STEPS_PER_CHARACTER = 8

interface Profile {
  stepsAt(length: number): number
  /** The longest text so far that needed no clock. */
  freeLength: number
  /** What searches a body in its place. */
  forBodies?: RegExp
}

const profiles = new WeakMap<RegExp, Profile>()

/** `regex.exec`, for a short text such as a path. Keep the regex between calls, and give it no g or y flag. */
export function boundedExec(regex: RegExp, text: string): RegExpExecArray | null {
  return isFree(regex, text) ? regex.exec(text) : timed(regex, text, () => regex.exec(text))
}

/** `text.replace`, for a short text such as a header. */
export function boundedReplace(regex: RegExp, { text, replacement }: Edit): string {
  const replace = (): string => text.replace(regex, replacement)
  return isFree(regex, text) ? replace() : timed(regex, text, replace)
}

/** For a body, or its lines. What is not done in a moment is done on another thread, hence the promise. */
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
    within(SHORT_MS, replaceEach)?.result ??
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

function isFree(regex: RegExp, { length }: string): boolean {
  const profile = profileOf(regex)
  if (length > profile.freeLength && profile.stepsAt(length) <= FREE_STEPS) profile.freeLength = length
  return length <= profile.freeLength
}

function timed<Result>(regex: RegExp, text: string, search: () => Result): Result {
  const done = rationed(search)
  if (!done) throw tooSlow(regex, text.length)
  return done.result
}

function tooSlow({ source }: RegExp, length: number): Failure {
  return new Failure('internal', `The regex ${source} takes too long on a text of ${length} characters.`, {
    fix: 'Start it with ^ or \\b, limit its repeats as in \\w{1,64}, and put no repeat inside another.',
  })
}
