import { basename, delimiter, dirname, join } from 'node:path'
import { findProgram, searchFolders } from '../../../disk/find-program.js'
import { RUNNING_AS_ROOT } from '../../../disk/ownership.js'
import { statNow } from '../../../disk/snapshot.js'
import type { RunnerOptions } from './options.js'
import type { Candidate } from './runner.js'
import { codeOf, filesOf } from './source-text.js'

const FOLDERS = ['.venv', 'venv']
const IMPORT = /^([ \t]*)(?:from[ \t]+(\w+)[\w.]*[ \t]+import\b|import[ \t]+([\w., \t]+))/gm
/** The names are passed in one environment variable, whose size the system limits. */
const MAX_IMPORTS = 1000

/** For an `env python3` script: the variables that activate the nearest virtualenv, and how to start without it. */
export function virtualenvOf(
  candidate: Candidate,
): { env: Record<string, string>; outside: RunnerOptions['outside'] } | undefined {
  const { interpreter, command } = candidate
  const [program = '', argument = ''] = interpreter
  const python = /^(?:-S\s*)?(python[\d.]*)(?:\s|$)/.exec(argument)?.[1]
  const folder = basename(program) === 'env' && python && nearest(candidate, python)
  const { PATH, VIRTUAL_ENV } = command.env
  if (!folder) return undefined
  return {
    env: { VIRTUAL_ENV: folder, PATH: [join(folder, 'bin'), ...searchFolders(PATH)].join(delimiter) },
    outside: findProgram(python, PATH, command.cwd)
      ? {
          argv: interpreter,
          env: { PATH: PATH ?? null, VIRTUAL_ENV: VIRTUAL_ENV ?? null },
          ...importsOf(filesOf(candidate, /\.py$/)),
        }
      : undefined,
  }
}

function nearest({ path, root, sources, command }: Candidate, python: string): string | undefined {
  for (let above = dirname(path); ; above = dirname(above)) {
    for (const folder of FOLDERS.map((name) => join(above, name))) {
      const marker = join(folder, 'pyvenv.cfg')
      const stats = statNow(marker)
      // When Rouse is root, a script must not load packages that belong to another user.
      const isTrusted = !RUNNING_AS_ROOT || stats?.uid === 0 || stats?.uid === command.user?.uid
      if (stats && isTrusted && findProgram(join(folder, 'bin', python), undefined)) {
        sources.add(marker)
        return folder
      }
      if (!stats) sources.addMissing([marker])
    }
    if (above.length <= root.length) return undefined
  }
}

/** An import that is indented may never run, or may be allowed to fail. */
function importsOf(files: string[]): { required: string[]; optional: string[] } {
  const required = new Set<string>()
  const optional = new Set<string>()
  for (const [, indent, from, list = ''] of files.flatMap((file) => [...codeOf(file).matchAll(IMPORT)])) {
    for (const name of from ? [from] : list.split(',').flatMap((item) => /\w+/.exec(item) ?? [])) {
      if (required.size + optional.size < MAX_IMPORTS) (indent ? optional : required).add(name)
    }
  }
  return { required: [...required], optional: [...optional] }
}
