import type { Job } from '../spare/job.js'

/**
 * A successor reads its plan from JOB_FD, and writes lines back there: `path <absolute path>` for each file that an
 * import depends on, and `imported <resident KiB>` when an import has finished without side effects. It then reads
 * the path of its load report from this descriptor, and writes one byte back as it starts the script.
 */
export const START_FD = 4

/** Names the file in which Python waits. `sitecustomize.py` runs it. */
export const PYTHON_VARIABLE = 'ROUSE_SUCCESSOR'

/** The package imports that a script begins with. */
export interface LeadingImports {
  /** Node: specifiers. Python: statements, each padded with newlines so that it keeps its line number in the script. */
  imports: string[]
  /** Node: true for `import` declarations, false for calls of `require`. */
  isModule?: boolean
}

export interface NodePlan extends Job, LeadingImports {
  /** Whether the process only tests the imports for side effects, and then exits. */
  isTrial: boolean
  /** Files to compile while it waits. */
  typescript: string[]
}
