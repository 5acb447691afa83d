import { basename, join } from 'node:path'
import { findProgram } from '../../../disk/find-program.js'
import type { Snapshot } from '../../../disk/snapshot.js'
import { readText } from '../../../process/sources/sources.js'
import { virtualenvIn } from '../installed.js'
import type { Place } from './kind.js'

/** The tools that manage a project's virtualenv. `table` is how each shows in pyproject.toml. */
const MANAGERS = [
  // Without these flags, `uv run` would first download whatever is missing.
  { file: 'uv.lock', table: /^\[tool\.uv[.\]]/m, run: 'uv run --no-sync --offline', install: 'uv sync' },
  { file: 'poetry.lock', table: /^\[tool\.poetry[.\]]/m, run: 'poetry run', install: 'poetry install' },
  { file: 'Pipfile', run: 'pipenv run', install: 'pipenv install' },
]

/** The files whose change means that other packages may be installed. */
export const PYTHON_MANIFESTS = ['pyproject.toml', 'poetry.lock', 'Pipfile.lock']

/** The command that runs Python with the project's packages. */
export function pythonOf({ disk, folder }: Place): string[] {
  const venv = virtualenvIn(disk, folder)
  const [program, ...words] = managerOf(disk, folder)?.run.split(' ') ?? []
  // These tools keep a virtualenv in `.venv` or outside the project, so one called `venv` was made without them.
  const isManaged = program && !venv?.endsWith('/venv') && findProgram(program, process.env.PATH, folder)
  if (isManaged) return [program, ...words, 'python']
  return [venv ? 'python' : 'python3']
}

/** The command that installs a project's packages. `fallback` names those that it needs if it lists none. */
export function pythonInstallCommand(disk: Snapshot, folder: string, fallback?: string): string | undefined {
  const manager = managerOf(disk, folder)
  if (manager) return manager.install
  const isPackage = /^\[project\]/m.test(readText(join(folder, 'pyproject.toml')))
  const listed = disk.stat(join(folder, 'requirements.txt')) ? '-r requirements.txt' : isPackage && '-e .'
  const packages = listed || fallback
  const venv = virtualenvIn(disk, folder)
  const pip = venv ? `${basename(venv)}/bin/pip` : 'python3 -m venv .venv && .venv/bin/pip'
  return packages && `${pip} install ${packages}`
}

function managerOf(disk: Snapshot, folder: string): (typeof MANAGERS)[number] | undefined {
  const locked = MANAGERS.find(({ file }) => disk.stat(join(folder, file)))
  const pyproject = locked ? '' : readText(join(folder, 'pyproject.toml'))
  return locked ?? MANAGERS.find(({ table }) => table?.test(pyproject))
}
