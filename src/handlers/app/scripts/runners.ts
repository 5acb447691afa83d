// Reads the arguments of the programs that run other commands, such as `npm run`, `concurrently` and `turbo`.

/** A request to run a package's script. */
export interface ScriptCall {
  /** The script's name, in which `*` stands for any text. */
  script: string
  args?: string[]
  /** Where it runs, relative to the caller. */
  folder?: string
  /** Set if it runs in the packages of a workspace: their names or paths. An empty list means all of them. */
  filters?: string[]
  /** Set if words that are added to the caller reach the script: how many `--` must come before them. */
  dashes?: number
  /** Whether a program of that name runs if there is no such script. */
  mayBeProgram?: boolean
  /** Whether the script does not inherit variables such as PORT. */
  dropsVariables?: boolean
}

/** A script to run, or a line for the shell. */
export type Call = ScriptCall | string

type Runner = (args: string[], program: string) => Call[] | undefined

const RUNNERS = new Map<string, Runner>([
  ['npm', packageManager],
  ['pnpm', packageManager],
  ['yarn', packageManager],
  ['bun', packageManager],
  ['node', ([flag, script]) => (flag === '--run' && script ? [{ script }] : undefined)],
  ['sh', shell],
  ['bash', shell],
  ['concurrently', concurrently],
  ['conc', concurrently],
  ['npm-run-all', npmRunAll],
  ['run-p', (args) => npmRunAll(['--parallel', ...args])],
  ['run-s', npmRunAll],
  ['turbo', taskRunner],
  ['lerna', taskRunner],
])

/** What a command runs and leaves running. Undefined if it is not one that runs others. */
export function callsOf([program = '', ...args]: readonly string[]): Call[] | undefined {
  return RUNNERS.get(program)?.(args, program)
}

function shell([flag, line]: string[]): Call[] | undefined {
  return flag === '-c' && line ? [line] : undefined
}

const MANAGER_FOLDER = /^(?:--prefix|--dir|--cwd|-C)$/
const MANAGER_FILTER = /^(?:--workspace|--filter|--include|-F)$/
const MANAGER_ALL = /^(?:--workspaces|-ws|--recursive|-r)$/
const MANAGER_VALUED = /^(?:--(?:prefix|dir|cwd|workspace|filter|include|exclude|loglevel|jobs)|-[CFj])$/

function packageManager(written: string[], manager: string): Call[] | undefined {
  const isNpm = manager === 'npm'
  // Only npm's -w takes a value.
  const args = written.map((arg) => (isNpm && arg === '-w' ? '--workspace' : arg))
  const { operands, options } = readArguments(args, MANAGER_VALUED)
  const take = (...words: string[]): boolean =>
    words.includes(operands[0]?.text ?? '') && operands.shift() !== undefined
  const named = take('workspace') ? operands.splice(0, 1).map(({ text }) => text) : []
  const isForAll = take('workspaces')
  if (isForAll) take('foreach')
  const saysRun = take('run', 'run-script')
  const [script, ...rest] = operands
  if (!script || (isNpm && !saysRun && script.text !== 'start')) return undefined

  // npm takes options from anywhere before `--`. The others give the script everything after its name.
  const own = isNpm ? options : options.filter(({ index }) => index < script.index)
  const filters = [...named, ...valuesOf(own, MANAGER_FILTER)]
  const isInWorkspace = isForAll || filters.length > 0 || valuesOf(own, MANAGER_ALL).length > 0
  const dashesAt = args.indexOf('--')
  const afterDashes = dashesAt === -1 ? [] : args.slice(dashesAt + 1)
  return [
    {
      script: patternAsGlob(script.text),
      args: isNpm ? [...rest.map(({ text }) => text), ...afterDashes] : args.slice(script.index + 1),
      folder: valuesOf(own, MANAGER_FOLDER).at(-1),
      filters: isInWorkspace ? filters : undefined,
      dashes: isInWorkspace ? undefined : Number(isNpm && dashesAt === -1),
      mayBeProgram: !isNpm && !isInWorkspace,
    },
  ]
}

/** pnpm runs every script that matches a pattern such as `/^dev:/`. Only anchors and `.*` are understood. */
function patternAsGlob(name: string): string {
  const [, start, text, end] = /^\/(\^?)(.+?)(\$?)\/$/.exec(name) ?? []
  return text ? `${start ? '' : '*'}${text.replace(/\.[*+]/g, '*')}${end ? '' : '*'}` : name
}

const CONCURRENTLY_VALUED =
  /^(?:-[a-z]*[ncpsmlt]|--(?:names|name-separator|prefix(?:-colors|-length)?|success|max-processes|timestamp-format|hide|restart-(?:tries|after)|default-input-target|kill-(?:signal|timeout)|teardown))$/

function concurrently(args: string[]): Call[] {
  return readArguments(args, CONCURRENTLY_VALUED).operands.map(({ text }) => {
    // `npm:dev:*` is short for `npm run` of each such script. `(!name)` leaves some out, which is not understood.
    const script = /^(?:npm|pnpm|yarn|bun|node):([^\s(]+)/.exec(text)?.[1]
    return script ? { script } : text
  })
}

/** Its groups of scripts run one after another, so only the last group keeps running. */
function npmRunAll(args: string[]): Call[] {
  const { operands, options } = readArguments(args, /^--(?:max-parallel|npm-path)$/)
  const group = options.findLast(({ name }) =>
    /^(?:--parallel|--serial|--sequential|-\w*[ps]\w*)$/.test(name),
  )
  const tasks = operands.filter(({ index }) => index > (group?.index ?? -1))
  const isParallel = /^(?:--parallel|-\w*p\w*)$/.test(group?.name ?? '')
  return (isParallel ? tasks : tasks.slice(-1)).map(({ text }) => ({ script: text.split(' ')[0] ?? '' }))
}

const TASK_FILTER = /^(?:--filter|--scope|-F)$/
const TASK_VALUED = /^(?:--(?:filter|scope|concurrency|ui|env-mode|log-order|log-prefix|cache-dir)|-F)$/

/** Turborepo and Lerna run a script in every package that has it. `web#dev` names one package's script. */
function taskRunner(args: string[], program: string): Call[] {
  const { operands, options } = readArguments(args, TASK_VALUED)
  const tasks = operands.map(({ text }) => text).filter((text, at) => at > 0 || !/^(?:run|watch)$/.test(text))
  return tasks.map((task) => {
    const [script = '', only] = task.split('#').reverse()
    return {
      script,
      filters: only ? [only] : valuesOf(options, TASK_FILTER),
      dropsVariables: program === 'turbo',
    }
  })
}

interface Option {
  name: string
  value: string
  index: number
}

/** Separates the options from the operands, up to `--`. `valued` matches the options that take the next word. */
function readArguments(
  args: readonly string[],
  valued: RegExp,
): { options: Option[]; operands: { text: string; index: number }[] } {
  const options: Option[] = []
  const operands: { text: string; index: number }[] = []
  for (let index = 0; index < args.length && args[index] !== '--'; index++) {
    const text = args[index] as string
    const [, name, inline] = /^(-[^=]+)(?:=(.*))?$/s.exec(text) ?? []
    if (!name) operands.push({ text, index })
    else options.push({ name, index, value: inline ?? ((valued.test(name) && args[++index]) || '') })
  }
  return { options, operands }
}

function valuesOf(options: readonly Option[], names: RegExp): string[] {
  return options.filter(({ name }) => names.test(name)).map(({ value }) => value)
}
