import {
  chmodSync,
  closeSync,
  existsSync,
  fchownSync,
  openSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { basename, join } from 'node:path'
import type { RuntimeFolder } from '../../disk/runtime-folder.js'
import { readShebang } from '../../disk/shebang.js'
import type { Variables } from '../environment.js'
import type { Command } from '../launch.js'
import { BEFORE_PREFIX, REPORT_VARIABLE } from './reporters/contract.js'

const MAX_REPORT_BYTES = 1024 * 1024
const LINE = /^(module|packages) ([\d.]+) (\/[^\0]*)$/

export interface Load {
  kind: 'module' | 'packages'
  path: string
  /** The file's ctime when the process loaded it. */
  ctimeMs: number
}

interface Reporter {
  interpreter: RegExp
  /** Interpreter options with which the reporter would not load, or would stop the script from starting. */
  refusedBy?: RegExp
  file: string
  /** The variables that make the runtime load it from `folder`. */
  variables(folder: string, env: Variables): Variables
}

const joined = (separator: string, ...parts: (string | undefined)[]): string =>
  parts.filter(Boolean).join(separator)

const REPORTERS: Reporter[] = [
  {
    interpreter: /^node(?:js)?$/,
    refusedBy: /--(?:experimental-)?(?:permission|policy)/,
    file: 'loads.cjs',
    variables: (folder, env) => ({
      NODE_OPTIONS: joined(' ', `--require "${folder}/loads.cjs"`, env.NODE_OPTIONS),
    }),
  },
  {
    interpreter: /^(?:(?:python|pypy)[\d.]*|uv)$/,
    refusedBy: /(?:python|pypy)[\d.]* (?:-\w+ )*-\w*[EIS]/,
    file: 'sitecustomize.py',
    variables: (folder, env) => ({ PYTHONPATH: joined(':', folder, env.PYTHONPATH) }),
  },
  {
    interpreter: /^ruby[\d.]*$/,
    file: 'loads.rb',
    variables: (folder, env) => ({ RUBYOPT: joined(' ', `-r${folder}/loads.rb`, env.RUBYOPT) }),
  },
]

export function reporterOf({ script, argv, env }: Command): Reporter | undefined {
  const shebang = script === undefined ? undefined : readShebang(script)
  const name = basename(shebang?.interpreter ?? argv[0] ?? '')
  const options = joined(' ', ...(shebang?.argv ?? argv), env.NODE_OPTIONS)
  return REPORTERS.find(({ interpreter, refusedBy }) => interpreter.test(name) && !refusedBy?.test(options))
}

const BUFFER = Buffer.allocUnsafe(16_384)

/**
 * A file to which one process appends a line for each local module that it loads. The line is written before the
 * module runs, so reading the file once before each batch of requests misses nothing.
 */
export class LoadReport {
  #offset = 0
  #partial = Buffer.alloc(0)

  /**
   * Returns undefined if the runtime has no reporter, or the temporary folder is unusable. The script's imports are
   * still scanned then.
   */
  static open(command: Command, runtimeFolder: RuntimeFolder): LoadReport | undefined {
    const reporter = reporterOf(command)
    if (!reporter) return undefined
    try {
      const path = runtimeFolder.publicPath('txt')
      const folder = join(path, '..')
      // NODE_OPTIONS, PYTHONPATH and RUBYOPT cannot all hold a path with these characters.
      if (/[\s:"\\]/.test(folder)) return undefined
      install(reporter.file, folder)
      const env: Variables = { ...command.env, [REPORT_VARIABLE]: path }
      for (const [name, value] of Object.entries(reporter.variables(folder, command.env))) {
        if (env[name] !== undefined) env[BEFORE_PREFIX + name] = env[name]
        env[name] = value
      }
      const fd = openSync(path, 'wx+', 0o600)
      if (command.user) fchownSync(fd, command.user.uid, command.user.gid)
      return new LoadReport(env, path, fd)
    } catch {
      return undefined
    }
  }

  /** `env` is the command's environment plus the variables that load the reporter. The reporter removes those again. */
  private constructor(
    readonly env: Variables,
    private readonly path: string,
    private readonly fd: number,
  ) {}

  /** What has been loaded since the last call. */
  read(): Load[] {
    const began = this.#offset
    while (this.#offset < MAX_REPORT_BYTES) {
      const count = readSync(this.fd, BUFFER, 0, BUFFER.length, this.#offset)
      if (count === 0) break
      this.#offset += count
      this.#partial = Buffer.concat([this.#partial, BUFFER.subarray(0, count)])
    }
    if (this.#offset === began) return []
    const end = this.#partial.lastIndexOf('\n') + 1
    const lines = this.#partial.toString('utf8', 0, end).split('\n')
    this.#partial = this.#partial.subarray(end)
    return lines.flatMap((line) => {
      const [, kind, ctimeMs, path] = LINE.exec(line) ?? []
      return path ? { kind: kind as Load['kind'], path, ctimeMs: Number(ctimeMs) } : []
    })
  }

  close(): void {
    closeSync(this.fd)
    rmSync(this.path, { force: true })
  }
}

/**
 * Copies a reporter to the public temporary folder, because a script's user may not be able to read Rouse's own
 * folder.
 */
function install(file: string, folder: string): void {
  const copy = join(folder, file)
  if (existsSync(copy)) return
  writeFileSync(`${copy}~`, readFileSync(new URL(`./reporters/${file}`, import.meta.url)))
  chmodSync(`${copy}~`, 0o644)
  renameSync(`${copy}~`, copy)
}
