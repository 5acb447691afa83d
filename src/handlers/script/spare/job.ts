/** The descriptor on which a spare process reads its job. It writes one byte back when it accepts the job. */
export const JOB_FD = 3

/** The script that a spare process is to run. */
export interface Job {
  /** The script, as a path from `cwd`, and its arguments. */
  argv: string[]
  cwd: string
  env: Record<string, string>
  /** A file to load first, as `--require` would. */
  preload?: string
}
