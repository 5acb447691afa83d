import type { Tool } from '../tools.js'

/** Where a Python project's application is. */
export interface Application {
  /** The file, relative to the project. */
  path: string
  /** Its name for `import`, and the folder that the name starts from. */
  module: string
  importRoot: string
  /** The variable or function that gives the application, if the framework needs one. */
  name?: string
  isFactory?: boolean
}

export interface Framework {
  /** What pip must install, if the project lists nothing. */
  packages: string
  /** Matches the call that creates an application. */
  creates?: RegExp
  /** Matches a file that is an application without such a call. */
  implicit?: RegExp
  /** The arguments for `python -m`. */
  command(application: Application): string[]
  tool?: Tool
}

const ADDRESS = ['--host', '{host}', '--port', '{port}']

function uvicorn({ module, importRoot, name = 'app', isFactory }: Application): string[] {
  const from = importRoot === '.' ? [] : ['--app-dir', importRoot]
  return ['uvicorn', `${module}:${name}`, ...(isFactory ? ['--factory'] : []), ...from, ...ADDRESS]
}

/** Their own reloaders stay off. Rouse restarts the app after a save, so no request can get the old code. */
export const FRAMEWORKS: readonly Framework[] = [
  { packages: 'fastapi uvicorn', creates: /\bFastAPI\(/, command: uvicorn },
  { packages: 'starlette uvicorn', creates: /\bStarlette\(/, command: uvicorn },
  { packages: 'litestar uvicorn', creates: /\bLitestar\(/, command: uvicorn },
  { packages: 'quart uvicorn', creates: /\bQuart\(/, command: uvicorn },
  { packages: 'uvicorn', implicit: /^async def app\(\s*scope\b/m, command: uvicorn },
  {
    packages: 'flask',
    creates: /\bFlask\(/,
    command: ({ path, name }) => ['flask', '--app', `${path}:${name}`, 'run', '--no-reload', ...ADDRESS],
  },
  {
    packages: 'bottle',
    creates: /\bBottle\(/,
    implicit: /^(?:from bottle import .*(?:\*|\b(?:route|get|post)\b)|@bottle\.(?:route|get|post)\()/m,
    // Bottle ignores the file's own call to run() while it imports the file.
    command({ path, name, isFactory }) {
      const module = path.replace(/(?:\/__init__)?\.py$/, '').replaceAll('/', '.')
      return [
        'bottle',
        '--bind',
        '{host}:{port}',
        name ? `${module}:${name}${isFactory ? '()' : ''}` : module,
      ]
    },
  },
  {
    packages: 'streamlit',
    implicit:
      /^import streamlit as st\b[\s\S]*^(?:\w+ = |with )?st\.\w|^import streamlit as st\b[\s\S]*__main__/m,
    command: ({ path }) => [
      ...['streamlit', 'run', path, '--server.address', '{host}', '--server.port', '{port}'],
      ...['--server.headless', 'true', '--server.runOnSave', 'true'],
    ],
    // A restart would lose the state of every open page.
    tool: { name: 'Streamlit', runs: /^streamlit run\b/, reloads: true },
  },
]
