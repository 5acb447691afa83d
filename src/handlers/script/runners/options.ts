/** The variable that holds a runner's options, as JSON. The runner removes it before the script starts. */
export const OPTIONS_VARIABLE = 'ROUSE_RUNNER'

/** The `getEnvironmentData` key under which a Node successor lists the TypeScript files to compile while it waits. */
export const COMPILE_AHEAD_KEY = 'rouse:compile-ahead'

/** What a runner is told. With no options it only runs the script. */
export interface RunnerOptions {
  /** Present if the script may define a handler, which is then served. */
  handler?: HandlerOptions
  /** Node: the script or one of its modules is TypeScript. */
  typescript?: boolean
  /** Python: how to start again outside the virtualenv, if that lacks the script's packages. */
  outside?: { argv: string[]; env: Record<string, string | null>; required: string[]; optional: string[] }
}

export interface HandlerOptions {
  /** Whether the handler sees only the path below the script's name. Otherwise it sees the whole path. */
  mounted: boolean
  /** Node: the source has a call that may open the port, at any time. */
  mayListen?: boolean
  /** Python: `__name__` is the file's name, so that an `app.run()` under `if __name__ == "__main__"` is skipped. */
  imported?: boolean
}
