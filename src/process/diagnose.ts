import { resolve } from 'node:path'
import { findProgram, searchFolders } from '../disk/find-program.js'
import { displayPath } from '../disk/paths.js'
import { readShebang } from '../disk/shebang.js'
import { statNow } from '../disk/snapshot.js'
import { errorCode, errorMessage, Failure, type FailureDetails, toFailure } from '../failure.js'
import { quoteForShell } from '../text/shell.js'
import { formatDuration } from '../text/units.js'
import type { Command, Launch, Run } from './launch.js'
import { adviceOnMissingModule } from './missing-module.js'

// The messages for every way in which a process can fail.

const HOW_TO_LISTEN: Record<Launch['listening'], string> = {
  'host-port':
    'It must serve HTTP on the host and port in its two arguments, also given as HOST and PORT. Or it may be a handler: a default export in JavaScript, or an `app` in Python.',
  port: 'It must serve HTTP on the port in its argument, also given as PORT.',
  unix: 'It must listen on the Unix socket that its argument names.',
  stdin: 'It must accept FastCGI connections on its standard input.',
  placeholders: 'It must keep running and listen on 127.0.0.1 at {port}, also given as PORT.',
  register: 'It must post its address as JSON to the URL in SUBSTRATE, and listen there.',
  none: 'It must keep running.',
}

const BUSY_PORT = /EADDRINUSE|address (?:already )?in use|port\b.{0,20}\bin use/i
const USE_GIVEN_PORT = 'Have it listen on the port in the variable PORT.'

export function reportsPortInUse({ tail }: Run): boolean {
  return tail.some((line) => BUSY_PORT.test(line))
}

/** Finds the port in such lines as `address already in use :::3000`, `Port 3000 is in use` or `tcp :3000: bind:`. */
const PORT_IN_MESSAGE = /(?:\bport |(?:[\s:\]]|\.\d+|localhost):|', )(\d{2,5})\b(?![.:]\d)/i
/** What dev servers print when they move on to the next port. */
const TRIES_ANOTHER = /\b(?:trying|instead)\b/i

export function portsReportedInUse({ tail }: Run): number[] {
  return tail
    .filter((line) => BUSY_PORT.test(line) && !TRIES_ANOTHER.test(line))
    .map((line) => Number(PORT_IN_MESSAGE.exec(line)?.[1]))
    .filter((port) => port > 0 && port < 65_536)
}

/** A port that a program wants, who has it, and why Rouse did not stop that holder. */
export interface PortConflict {
  port: number
  holder: string
  reason: keyof typeof WHY_PORT_STAYS_HELD
}

const WHY_PORT_STAYS_HELD = {
  busy: 'It has a request or a WebSocket open, and gives up the port once it is idle.',
  'always-on': 'It is set to keep running when it is idle.',
  replica: 'Two copies cannot share a fixed port.',
  foreign: 'This server did not start it, and so will not stop it.',
}

export function portIsHeld(run: Run, { port, holder, reason }: PortConflict): Failure {
  const { name } = run.command
  const who = reason === 'replica' ? `another copy of ${holder}` : holder
  return new Failure('cannot-start', `${name} cannot listen on port ${port}, because ${who} has it.`, {
    ...detailsOf(run),
    fix: `Another program has the port that it wants. ${WHY_PORT_STAYS_HELD[reason]} Stop that program, or have ${name} listen on the port in the variable PORT.`,
  })
}

const KEEP_INPUT_OPEN = 'If it exits when its input ends, add the comment `rouse: stdin=open`.'

export function describeExit(exit: number | string | undefined): string {
  return typeof exit === 'string' ? `was killed by ${exit}` : `exited with code ${exit}`
}

export function detailsOf(run: Run): FailureDetails {
  const { command, exit, tail } = run
  return { script: command.name, command: command.argv.map(quoteForShell).join(' '), exit, output: tail }
}

function whereToLook({ tail }: Run): string {
  return tail.length > 0 ? 'Its last output should say why.' : 'It left no output in the log.'
}

export function notExecutable(name: string, path: string): Failure {
  const remedy = `chmod +x ${quoteForShell(displayPath(path))}`
  return new Failure('cannot-start', `${name} starts with #! but is not executable.`, {
    fix: 'Give it the x bit, or list it under `static` in the config to serve it as a download.',
    remedy,
    script: name,
  })
}

/** What is wrong with a script's first line, if anything. */
export function shebangFault({ name, script, env, cwd }: Command): Failure | undefined {
  const shebang = script === undefined ? undefined : readShebang(script)
  if (!script || !shebang) return undefined
  if (shebang.flaw === 'space before #!') {
    return new Failure('cannot-start', `${name} has a blank line or a space before its #! line.`, {
      fix: 'Make #! the first two characters of the file.',
      script: name,
    })
  }
  const missing = [shebang.argv[0] as string, shebang.interpreter].find(
    (word) => !findProgram(word, env.PATH, cwd),
  )
  if (missing) {
    return new Failure('cannot-start', `${name} needs the interpreter ${missing}, which was not found.`, {
      fix: `Install ${missing}, or correct the #! line.`,
      script: name,
    })
  }
  if (!shebang.flaw) return undefined
  const file = quoteForShell(displayPath(script))
  return new Failure('cannot-start', `${name} is saved with ${shebang.flaw}.`, {
    fix: 'Save it as UTF-8 with LF line endings and no byte-order mark.',
    remedy:
      shebang.flaw === 'UTF-16 encoding' ? undefined : `perl -pi -e 's/^\\xEF\\xBB\\xBF//; s/\\r$//' ${file}`,
    script: name,
  })
}

export function cannotSpawn(command: Command, error: unknown): Failure {
  const code = errorCode(error)
  if (code === 'EMFILE' || code === 'ENFILE') return toFailure(error)
  const { name, argv, cwd, env, user } = command
  const failure = (cause: string, fix?: string): Failure =>
    new Failure('cannot-start', `${name} cannot start: ${cause}.`, {
      fix,
      script: name,
      command: argv.map(quoteForShell).join(' '),
    })
  if (!statNow(cwd)?.isDirectory())
    return failure(`there is no folder ${cwd}`, 'Create it, or correct `dir`.')
  const [program = ''] = argv
  // Searching PATH gives EACCES if any folder in it is closed to the user, even when the program does not exist.
  const isAbsent = (): boolean =>
    !program.includes('/') &&
    !searchFolders(env.PATH).some((folder) => statNow(resolve(cwd, folder, program)))
  if (code === 'ENOENT' || (code === 'EACCES' && isAbsent())) {
    return shebangFault(command) ?? failure(`${program} was not found`, 'Install it, or give its full path.')
  }
  if (code === 'EACCES') {
    const who = user?.name ?? 'this user'
    return failure(
      'permission denied',
      `Check that ${who} may enter ${cwd} and run ${program} and its interpreter.`,
    )
  }
  if (code === 'ETXTBSY')
    return failure('it is still open for writing', 'Let the program that writes it finish.')
  return failure(errorMessage(error))
}

export function exitedEarly(run: Run, launch: Launch): Failure {
  const cause = `${launch.name} ${describeExit(run.exit)} before it listened.`
  if (reportsPortInUse(run)) {
    const fix = `Another program has the port that it wants. ${USE_GIVEN_PORT}`
    return new Failure('cannot-start', cause, { ...detailsOf(run), fix })
  }
  const printedPage = run.exit === 0 && run.tail.length > 0 && launch.script !== undefined
  const fix = printedPage
    ? 'A script that prints its page and exits is a CGI program: name it *.cgi, or add the comment `rouse: protocol=cgi`.'
    : run.exit === 0
      ? HOW_TO_LISTEN[launch.listening]
      : whereToLook(run)
  const mayWantInput = run.exit === 0 && launch.script !== undefined && !launch.keepsInputOpen
  return withShebangFault(run, 'cannot-start', cause, mayWantInput ? `${fix} ${KEEP_INPUT_OPEN}` : fix)
}

export function exitedWithoutAnswer(run: Run): Failure {
  const cause = `${run.command.name} ${describeExit(run.exit)} before it answered.`
  return withShebangFault(run, 'crashed', cause, whereToLook(run))
}

export function neverListened(run: Run, launch: Launch): Failure {
  const cause = `${launch.name} did not listen within ${formatDuration(launch.startupTimeout)}.`
  const fix = `${HOW_TO_LISTEN[launch.listening]} If it only needs longer, raise startupTimeout.`
  return new Failure('cannot-start', cause, { ...detailsOf(run), fix })
}

export function listenedElsewhere(run: Run, launch: Launch, given: number, opened: number[]): Failure {
  const ports = `${opened.length === 1 ? 'port' : 'ports'} ${opened.join(', ')}`
  const wait = formatDuration(launch.startupTimeout)
  const { fixed, hasOwnPorts, servers = [] } = launch.portChoice ?? {}
  const own = fixed ? `it did not open port ${fixed}` : `${servers[0]?.words.join(' ')} did not listen`
  const lack = hasOwnPorts ? own : `did not listen on its given port ${given}`
  const cause = `${launch.name} opened ${ports}, but ${lack} within ${wait}.`
  const choose =
    launch.portChoice && 'To send requests to a port that it opened, set its `port` under `apps`.'
  const fix = [!hasOwnPorts && USE_GIVEN_PORT, choose, 'If it only needs longer, raise startupTimeout.']
    .filter(Boolean)
    .join(' ')
  return new Failure('cannot-start', cause, { ...detailsOf(run), fix })
}

export function crashed(run: Run): Failure {
  // `tail` may be empty now and fill later, so this cannot use whereToLook.
  const fix = 'Its last output should say why.'
  return new Failure('crashed', `${run.command.name} ${describeExit(run.exit)}.`, {
    ...detailsOf(run),
    fix,
    ...adviceOnMissingModule(run),
  })
}

function withShebangFault(run: Run, code: 'cannot-start' | 'crashed', cause: string, fix: string): Failure {
  const fault = run.exit === 0 ? undefined : shebangFault(run.command)
  if (!fault) return new Failure(code, cause, { ...detailsOf(run), fix, ...adviceOnMissingModule(run) })
  // An interpreter may accept a file with such a flaw, so it is given as the only cause just for exit code 127 (not
  // found).
  const message = run.exit === 127 ? fault.message : `${cause} ${fault.message}`
  return new Failure(code, message, { ...fault.details, ...detailsOf(run) })
}

/** Returns the reason why a command could not start, if one can be found without running it. */
export function startFault(command: Command): Failure | undefined {
  const {
    argv: [program = ''],
    env,
    cwd,
  } = command
  if (`${program}${cwd}`.includes('{replica}')) return undefined
  if (statNow(cwd) && findProgram(program, env.PATH, cwd)) return shebangFault(command)
  const code = command.script && statNow(command.script) ? 'EACCES' : 'ENOENT'
  return cannotSpawn(command, Object.assign(new Error(code), { code }))
}
