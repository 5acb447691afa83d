import { isBuiltin } from 'node:module'
import { basename, join } from 'node:path'
import { realPath } from '../../../disk/paths.js'
import { readShebang } from '../../../disk/shebang.js'
import { statNow } from '../../../disk/snapshot.js'
import type { Command } from '../../../process/launch.js'
import { REPORT_VARIABLE, takeReportPath } from '../../../process/sources/reporters/contract.js'
import { readText } from '../../../process/sources/sources.js'
import { OPTIONS_VARIABLE } from '../runners/options.js'
import { runnerFile } from '../runners/runner.js'
import { nodeLaunchOf } from '../spare/node-launch.js'
import { PLACEHOLDER, waitingNode } from '../spare/waiting.js'
import { type NodePlan, PYTHON_VARIABLE } from './contract.js'
import { leadingNodeImports, leadingPythonImports } from './leading-imports.js'

const TYPESCRIPT = /\.[cm]?ts$/
const ASGI_FRAMEWORK = /^\s*(?:from|import) (?:fastapi|starlette|quart|litestar)\b/
/** What the runner goes on to import for an ASGI handler. */
const ASGI_SERVER = ['loops.auto', 'protocols.http.auto', 'protocols.websockets.auto', 'lifespan.on'].map(
  (name) => `import uvicorn.${name}`,
)

/** A process to start, and the plan to send it. */
export interface PrewarmCommand {
  command: Command
  plan: string
}

/** How to prewarm a script in its present state. */
export interface PrewarmRecipe {
  /** Everything that must be unchanged at the start, apart from the imports and the port. */
  identity: string
  imports: string[]
  /** Whether it has TypeScript to compile, which makes a successor useful even with no package to import. */
  compiles: boolean
  /** Whether any of the imports may be an installed package. Call it while the script is still running. */
  mayImportPackage(): boolean
  /** `placed` is the command with its port filled in. */
  trial(placed: Command): PrewarmCommand
  successor(placed: Command, imports: string[], sources: string[]): PrewarmCommand
}

/** Undefined if the script can have no successor. */
export function prewarmRecipeOf(command: Command): PrewarmRecipe | undefined {
  const { script } = command
  const shebang = script === undefined ? undefined : readShebang(script)
  if (!script || !shebang || shebang.flaw) return undefined
  const { [REPORT_VARIABLE]: report, ...env } = command.env
  const identity = JSON.stringify([{ ...command, env }, shebang.argv, realPath(script)])
  if (!/^python[\d.]*$/.test(basename(shebang.interpreter))) return nodeRecipe(command, script, identity)
  // A Python successor waits inside the load reporter, so there can be none without it.
  return report ? pythonRecipe(command, script, shebang.argv, identity) : undefined
}

function nodeRecipe(command: Command, script: string, identity: string): PrewarmRecipe | undefined {
  const launch = nodeLaunchOf(command)
  if (!launch) return undefined
  const isTypeScript = TYPESCRIPT.test(script)
  const run = leadingNodeImports(readText(script), isTypeScript)
  const waiter = (
    placed: Command,
    more: Pick<NodePlan, 'imports' | 'isTrial' | 'typescript'>,
  ): PrewarmCommand => {
    const { name, argv, cwd, user, runner } = placed
    const env = { ...placed.env }
    takeReportPath(env)
    const node = waitingNode(launch, 'successor.cjs')
    node.argv.push(more.isTrial ? 'trial' : 'successor', name)
    return {
      command: { name, cwd, user, grace: 0, ...node },
      plan: JSON.stringify({ argv, cwd, env, preload: runner?.file, ...run, ...more } satisfies NodePlan),
    }
  }
  const compiles = isTypeScript && !Reflect.get(process.features, 'typescript')
  return {
    identity: JSON.stringify([identity, launch, run.isModule]),
    imports: run.imports,
    compiles,
    mayImportPackage: () => !run.imports.every((name) => isBuiltin(name)),
    trial: (placed) => waiter(placed, { imports: run.imports, isTrial: true, typescript: [] }),
    successor: (placed, imports, sources) =>
      waiter(placed, {
        imports,
        isTrial: false,
        typescript: sources.filter((path) => TYPESCRIPT.test(path)),
      }),
  }
}

function pythonRecipe(command: Command, script: string, python: string[], identity: string): PrewarmRecipe {
  const { imports } = leadingPythonImports(readText(script))
  const isHandler = 'handler' in JSON.parse(command.env[OPTIONS_VARIABLE] ?? '{}')
  if (isHandler && imports.some((statement) => ASGI_FRAMEWORK.test(statement))) imports.push(...ASGI_SERVER)
  const waiter = (placed: Command, role: string, statements: string[]): PrewarmCommand => {
    const { [REPORT_VARIABLE]: _, ...env } = placed.env
    return {
      command: { ...placed, env: { ...env, [PYTHON_VARIABLE]: runnerFile('python/rouse_successor.py') } },
      plan: [role, placed.argv.length, ...placed.argv, ...statements].join('\0'),
    }
  }
  // The trial is given no script, because a Python that does not load the reporter would run the script at once.
  const withNoScript = {
    argv: [...python, '/dev/null', PLACEHOLDER, 'trial'],
    script: undefined,
    runner: undefined,
  }
  return {
    identity,
    imports,
    compiles: false,
    mayImportPackage: () => namesInstalled(imports, command.env[REPORT_VARIABLE] ?? ''),
    trial(placed) {
      const { command: trying, plan } = waiter(placed, 'trial', imports)
      return { command: { ...trying, ...withNoScript }, plan }
    },
    successor: (placed, statements) => waiter(placed, 'successor', statements),
  }
}

/** Whether a statement imports an installed package. The running script has reported its Python's package folders. */
function namesInstalled(statements: string[], report: string): boolean {
  const folders = [...readText(report).matchAll(/^packages \S+ (.+)$/gm)].map(([, folder = '']) => folder)
  const names = statements.flatMap((each) => /^\s*from (\w+)/.exec(each)?.[1] ?? each.match(/\w+/g) ?? [])
  return folders.some((folder) =>
    names.some((name) => statNow(join(folder, name)) ?? statNow(join(folder, `${name}.py`))),
  )
}
