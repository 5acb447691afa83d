import { OPTIONS_VARIABLE, type RunnerOptions } from '../options.js'

/** Reads the runner's options and removes their variable, so that the script and its child processes do not see it. */
export function takeOptions(): RunnerOptions {
  const options: RunnerOptions = JSON.parse(process.env[OPTIONS_VARIABLE] ?? '{}')
  delete process.env[OPTIONS_VARIABLE]
  return options
}
