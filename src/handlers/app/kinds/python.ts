import { basename, dirname, join } from 'node:path'
import { COMMAND_LINE_TOOL, type Inference, type InferredKind } from './kind.js'
import type { ProjectFiles } from './project-files.js'
import { PYTHON_MANIFESTS, pythonInstallCommand, pythonOf } from './python-environment.js'
import { type Application, FRAMEWORKS, type Framework } from './python-frameworks.js'

const PROJECT_FILES = ['pyproject.toml', 'Pipfile', 'setup.py', 'requirements.txt']
const MODULES = ['wsgi.py', 'asgi.py', 'app.py', 'main.py', 'server.py', 'application.py', 'api.py']
const TOP_MODULES = [...MODULES, 'run.py', 'hello.py', 'streamlit_app.py', 'Home.py']
const PACKAGE_NAME =
  /^(?!(?:tests?|testing|examples?|samples?|demos?|docs?|scripts|benchmarks?|venv)$)[a-z]\w*$/i

const ASSIGNMENT = /^(\w+)(?: ?: ?[\w.]+)? ?= ?([\w.]+\()/gm
/** A function that can be called with no arguments: each parameter has a default. */
const FACTORY = /^def ((?:create|make)_app)\((?:[^,=()]+=[^,=()]+,?)*\s*\)/m
const CALLS_FACTORY =
  /^(app|application)(?: ?: ?[\w.]+)? ?= ?[\w.]*(?:create|make|get|build)_app(?:lication)?\(/m
const DECLARES_COMMANDS = /^\[(?:project|tool\.poetry)\.scripts\]|console_scripts/m

interface Found {
  framework: Framework
  path: string
  name?: string
  isFactory?: boolean
}

/** Flask, Bottle, Streamlit, and FastAPI and other ASGI apps. */
export const python: InferredKind = {
  markers: [...PROJECT_FILES, ...TOP_MODULES, 'app', '.venv', 'venv'],
  infer(files) {
    const projectFile = PROJECT_FILES.find((name) => files.has(name))
    const paths = modulesOf(files).filter((path) =>
      // Outside a project, a file with a #! line is meant as a script even if it still lacks its x bit.
      projectFile ? !files.isScript(path) : !files.text(path).startsWith('#!'),
    )
    const found = findApplication(files, paths)
    if (found) return inferenceOf(files, found)
    const hasScripts = files
      .names()
      .some((name) => name.endsWith('.py') && name !== 'setup.py' && files.isScript(name))
    if (!projectFile || paths.length === 0 || hasScripts) return undefined
    return { evidence: projectFile, doubt: 'no web application was found in its Python modules' }
  },
}

/** The files in which projects usually create their application, the likeliest first. */
function modulesOf(files: ProjectFiles): string[] {
  const packages = [...files.folders(), ...files.folders('src')].filter(
    (path) => PACKAGE_NAME.test(basename(path)) && isOwnPackage(files, path),
  )
  const inPackages = packages.flatMap((path) => ['__init__.py', ...MODULES].map((name) => join(path, name)))
  return [...TOP_MODULES, ...inPackages].filter((path) => files.has(path))
}

/** A subfolder that is a project in its own right does not make its parent one. */
function isOwnPackage(files: ProjectFiles, path: string): boolean {
  const isPackage = files.has(join(path, '__init__.py'))
  const isPartOfProject = PROJECT_FILES.some((name) => files.has(name))
  if (PROJECT_FILES.some((name) => files.has(join(path, name)))) return false
  return isPackage || (isPartOfProject && /^(?:app$|src\b)/.test(path))
}

function findApplication(files: ProjectFiles, paths: string[]): Found | undefined {
  const codeOf = (path: string): string => files.text(path).replace(/"""[\s\S]*?"""|^[ \t]*#.*/gm, '')
  const creatorIn = (code: string): Framework | undefined =>
    FRAMEWORKS.find(({ creates }) => creates?.test(code))
  for (const path of paths) {
    const code = codeOf(path)
    const created = [...code.matchAll(ASSIGNMENT)].filter(([, , call = '']) => creatorIn(call))
    const [, variable, call = ''] = created.find(([, name]) => name === 'app') ?? created[0] ?? []
    const name = variable ?? CALLS_FACTORY.exec(code)?.[1]
    // The factory that a file such as wsgi.py calls is usually in another file.
    const framework = name && [call, code, ...paths.map(codeOf)].map(creatorIn).find(Boolean)
    if (framework) return { framework, path, name }

    const factory = FACTORY.exec(code)?.[1]
    const inFactory = factory && creatorIn(code)
    if (inFactory) return { framework: inFactory, path, name: factory, isFactory: true }
    const implicit = FRAMEWORKS.find((each) => each.implicit?.test(code))
    if (implicit) return { framework: implicit, path }
  }
  return undefined
}

function inferenceOf(files: ProjectFiles, { framework, path, name, isFactory }: Found): Inference {
  const importRoot = path.startsWith('src/') && !files.has('src/__init__.py') ? 'src' : '.'
  const module = path
    .slice(importRoot === '.' ? 0 : 'src/'.length)
    .replace(/(?:\/__init__)?\.py$/, '')
    .replaceAll('/', '.')
  const application: Application = { path, module, importRoot, name, isFactory }
  const { tool, packages } = framework
  return {
    evidence: path,
    doubt: isCommandLineTool(files, dirname(path)) ? COMMAND_LINE_TOOL : undefined,
    tool,
    recipe: (place) => ({
      argv: [...pythonOf(place), '-m', ...framework.command(application)],
      watch: PYTHON_MANIFESTS,
    }),
    install: (disk, folder) => pythonInstallCommand(disk, folder, packages),
  }
}

/** A package that installs a command may have a web interface as only one of its features. */
function isCommandLineTool(files: ProjectFiles, folder: string): boolean {
  const hasCommands = ['pyproject.toml', 'setup.py'].some((name) => DECLARES_COMMANDS.test(files.text(name)))
  return folder !== '.' && hasCommands && ['cli.py', 'cli'].some((name) => files.has(join(folder, name)))
}
