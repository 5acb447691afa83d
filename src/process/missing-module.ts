import { dirname, join } from 'node:path'
import { displayPath } from '../disk/paths.js'
import { statNow } from '../disk/snapshot.js'
import type { FailureDetails } from '../failure.js'
import { quoteForShell } from '../text/shell.js'
import type { Command, Run } from './launch.js'
import { fieldsOf, nearest, readManifest } from './sources/javascript/manifests.js'
import { isPackageName, splitSpecifier } from './sources/javascript/packages.js'

type Advice = Pick<FailureDetails, 'fix' | 'remedy'>

const MANAGER_BY_LOCK = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
}

/** Well-known modules whose package has another name. Installing by the module's name would fetch something else. */
const PYTHON_PACKAGES = new Map(
  Object.entries({
    bs4: 'beautifulsoup4',
    Crypto: 'pycryptodome',
    cv2: 'opencv-python',
    dateutil: 'python-dateutil',
    docx: 'python-docx',
    dotenv: 'python-dotenv',
    jose: 'python-jose',
    jwt: 'PyJWT',
    multipart: 'python-multipart',
    MySQLdb: 'mysqlclient',
    PIL: 'pillow',
    rest_framework: 'djangorestframework',
    serial: 'pyserial',
    sklearn: 'scikit-learn',
    yaml: 'PyYAML',
  }),
)

const MISSING_MODULE_ERRORS: [RegExp, (name: string, command: Command) => string | undefined][] = [
  [/Cannot find (?:module|package) ['"]([^'"]+)['"]/, nodeInstall],
  [/ModuleNotFoundError: No module named '(\w+)'/, pythonInstall],
  [/cannot load such file -- (\w[\w-]*)\S* \(LoadError\)/, rubyInstall],
]

/** How to install the package that a process says it lacks. A local file that is missing gets no such advice. */
export function adviceOnMissingModule({ tail, command }: Run): Advice | undefined {
  for (const line of tail.toReversed()) {
    for (const [pattern, installLine] of MISSING_MODULE_ERRORS) {
      const name = pattern.exec(line)?.[1]
      const remedy = name && installLine(name, command)
      if (remedy) return { fix: `It needs ${name}, which is not installed.`, remedy }
    }
    // Errors printed before the last one did not end the process.
    if (/^\w*Error\b/.test(line)) break
  }
  return undefined
}

function nodeInstall(specifier: string, { cwd }: Command): string | undefined {
  const [name] = splitSpecifier(specifier)
  if (!isPackageName(name)) return undefined
  const manifest = nearest(cwd, 'package.json')
  const { dependencies, devDependencies } = manifest ? readManifest(manifest) : fieldsOf({})
  const isListed = Object.hasOwn({ ...fieldsOf(dependencies), ...fieldsOf(devDependencies) }, name)
  const [, manager = 'npm'] = Object.entries(MANAGER_BY_LOCK).find(([lock]) => nearest(cwd, lock)) ?? []
  const words = isListed ? 'install' : `${manager === 'npm' ? 'install' : 'add'} ${name}`
  return inFolder(manifest ? dirname(manifest) : cwd, `${manager} ${words}`)
}

function pythonInstall(module: string, { env }: Command): string {
  const pip = env.VIRTUAL_ENV && join(env.VIRTUAL_ENV, 'bin/pip')
  const program = !pip ? 'pip' : statNow(pip) ? quoteForShell(displayPath(pip)) : 'uv pip'
  return `${program} install ${PYTHON_PACKAGES.get(module) ?? module}`
}

function rubyInstall(name: string, { cwd }: Command): string {
  const gemfile = nearest(cwd, 'Gemfile')
  return gemfile ? inFolder(dirname(gemfile), 'bundle install') : `gem install ${name}`
}

function inFolder(folder: string, line: string): string {
  const shown = displayPath(folder)
  return shown === '.' ? line : `cd ${quoteForShell(shown)} && ${line}`
}
