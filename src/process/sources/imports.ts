import { realpathSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { decodeText } from '../../disk/read.js'
import { readShebang } from '../../disk/shebang.js'
import { statNow } from '../../disk/snapshot.js'
import { javaScriptScanner } from './javascript/scan.js'
import { MAX_MODULES, readContent, type Sources } from './sources.js'

export type Language = 'javascript' | 'python' | 'ruby'

/** For each import in a module, the files that it may mean, most likely first. */
type Scanner = (source: string, folder: string, scriptFolder: string) => string[][]

const RUBY_REQUIRE = /\b(require_relative|require|load)\s*\(?\s*['"]([^'"\n\0]+)['"]/g
const PY_IMPORT =
  /(?:^|[;:])[ \t]*(?:from[ \t]+(\.*)([\w.]*)[ \t]+)?import[ \t]*(\([^)]*\)|[ \t](?:\\\n|[^\n;#])*)/gm

const scanPython: Scanner = (source, folder, scriptFolder) =>
  [...source.matchAll(PY_IMPORT)].flatMap(([, dots = '', from = '', list = '']) => {
    const base = dots ? resolve(folder, '../'.repeat(dots.length - 1)) : scriptFolder
    const names = list
      .replace(/#.*/g, '')
      .split(',')
      .flatMap((item) => /[\w.]+/.exec(item)?.[0] ?? [])
    // Importing a.b.c runs a, a.b and a.b.c.
    return ['', ...names].flatMap((name) =>
      `${from}.${name}`
        .split('.')
        .filter(Boolean)
        .map((_, i, parts) => join(base, ...parts.slice(0, i + 1)))
        .map((path) => [join(path, '__init__.py'), `${path}.py`]),
    )
  })

const scanRuby: Scanner = (source, folder, scriptFolder) =>
  [...source.matchAll(RUBY_REQUIRE)]
    .filter(([, call, name = '']) => call === 'require_relative' || name.startsWith('./'))
    .map(([, call, name = '']) => resolve(call === 'require_relative' ? folder : scriptFolder, name))
    .map((path) => [path.endsWith('.rb') ? path : `${path}.rb`])

const SCANNERS: Record<Language, (sources: Sources) => Scanner> = {
  javascript: javaScriptScanner,
  python: () => scanPython,
  ruby: () => scanRuby,
}

export function languageOf(script: string): Language | undefined {
  if (/\.[cm]?[jt]sx?$/.test(script)) return 'javascript'
  if (script.endsWith('.py')) return 'python'
  if (/\.r[bu]$/.test(script)) return 'ruby'
  const interpreter = basename(readShebang(script)?.interpreter ?? '')
  if (/^(?:node|nodejs|deno|bun|tsx|ts-node)$/.test(interpreter)) return 'javascript'
  if (/^ruby[\d.]*$/.test(interpreter)) return 'ruby'
  return /^(?:python|pypy|uv$)/.test(interpreter) ? 'python' : undefined
}

/** Adds the local modules that a script imports, and those that they import. Returns how many. */
export function addImports(sources: Sources, script: string, language: Language): number {
  // An interpreter looks for modules beside the real file, not beside a symlink to it.
  const realFolder = (path: string): string => dirname(realpathSync.native(path))
  const scriptFolder = realFolder(script)
  const scan = SCANNERS[language](sources)
  const modules = [script]
  for (const module of modules) {
    const stats = statNow(module)
    if (!stats) continue
    const source = decodeText(readContent(module, stats))
    for (const candidates of scan(source, realFolder(module), scriptFolder)) {
      if (modules.length > MAX_MODULES) return modules.length - 1
      const found = candidates.find((path) => statNow(path)?.isFile())
      if (!found) sources.addMissing(candidates)
      else if (!sources.has(found) && sources.add(found)) modules.push(found)
    }
  }
  return modules.length - 1
}
