/**
 * The variable that names the report file. Each line has `module` or `packages`, a ctime in milliseconds, and a path.
 */
export const REPORT_VARIABLE = 'ROUSE_LOADS'
/** When a variable is changed to load a reporter, its original value is saved under its name with this prefix. */
export const BEFORE_PREFIX = 'ROUSE_BEFORE_'

/** Removes from `env` the variables that load Node's reporter, and returns the path of the report file. */
export function takeReportPath(env: Record<string, string | undefined>): string | undefined {
  const { [REPORT_VARIABLE]: path, [`${BEFORE_PREFIX}NODE_OPTIONS`]: options } = env
  if (path === undefined) return undefined
  delete env[REPORT_VARIABLE]
  delete env[`${BEFORE_PREFIX}NODE_OPTIONS`]
  if (options === undefined) delete env.NODE_OPTIONS
  else env.NODE_OPTIONS = options
  return path
}
