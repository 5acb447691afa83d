// A trial is a process that only runs the imports, and is then killed. No script ever runs in it, so it can safely
// wrap every function that could have an effect outside the process.
import childProcess from 'node:child_process'
import fs from 'node:fs'
import Module, { syncBuiltinESMExports } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { JOB_FD } from '../../spare/job.js'

/**
 * Any `fs` function but these and the next ends the trial. An asynchronous read would still be running while the
 * successor waits.
 */
const READS_PATH = /^(?:readFile|readdir|readlink|l?stat|exists|access|realpath|open)Sync$/
const READS_DESCRIPTOR = /^(?:read|readv|fstat|close)Sync$/
const CODE = /\.[cm]?[jt]sx?$/
/** The times and sizes of these files do not show when their content changes. */
const VIRTUAL_FILES = /^\/(?:proc|sys|dev)\//
/** Code that uses the main module. A CommonJS package that is loaded before the script would get the wrong one. */
const ASKS_FOR_MAIN =
  /(?<!module\s*[!=]==?\s*)\b(?:require\.main|process\.mainModule)\b(?!\s*[!=]==?\s*module\b)|\bmodule\.parent\s*\??\./

const { readFileSync, writeSync } = fs

type Check = (args: unknown[], name: string) => void

/** Calls `giveUp` before an import can do harm. Returns the function to call after each import. */
export function beginTrial(script: string, isModule: boolean, giveUp: () => void): () => void {
  const seen = new Set<string>()
  const dependOn = (path: string): void => {
    if (path.includes('\n') || VIRTUAL_FILES.test(path)) giveUp()
    if (!seen.has(path)) writeSync(JOB_FD, `path ${path}\n`)
    seen.add(path)
  }
  /** These files decide how a specifier is resolved, and whether a file is an ES module. */
  const dependOnFoldersAbove = (path: string): void => {
    for (let folder = dirname(path); !seen.has(join(folder, 'package.json')); folder = dirname(folder)) {
      dependOn(join(folder, 'package.json'))
      dependOn(join(folder, 'node_modules'))
    }
  }
  const noteRead = (file: unknown): string => {
    const isUrl = file instanceof URL || String(file).startsWith('file:')
    const path = isUrl ? fileURLToPath(file as URL) : resolve(String(file))
    dependOn(path)
    return path
  }
  const noteLoad = (file: unknown): void => {
    const path = noteRead(file)
    if (!CODE.test(path)) return
    // Local code must not be loaded early: it is what gets edited, and the running script must report it.
    if (!path.includes('/node_modules/')) giveUp()
    dependOnFoldersAbove(path)
  }

  checkCalls(fs, ([file, flags], name) => {
    if (READS_DESCRIPTOR.test(name) || (name === 'writeSync' && (file === 1 || file === 2))) return
    const flag = name === 'openSync' ? flags : Object(flags).flag
    if (!READS_PATH.test(name) || typeof file === 'number' || (flag && flag !== 'r')) giveUp()
    if (name === 'readFileSync') noteLoad(file)
    else noteRead(file)
  })
  checkCalls(fs.promises, ([file], name) => {
    const caller = new Error().stack?.split('\n')[3]
    if (name === 'readFile' && caller?.includes('node:internal/modules/')) noteLoad(file)
    else giveUp()
  })
  checkCalls(childProcess, giveUp)
  checkCalls(process, giveUp, ['dlopen', 'binding', 'execve', 'chdir'])
  checkCalls(process, ([pid]) => pid === process.pid || giveUp(), ['kill'])
  if (Module.isBuiltin('node:sqlite')) refuseDatabases(giveUp)
  syncBuiltinESMExports()
  // From Node 22.15, the module loader may bypass `fs`, so loads are seen through this hook instead.
  Reflect.get(
    Module,
    'registerHooks',
  )?.({
    load(url: string, context: object, next: (url: string, context: object) => object) {
      if (url.startsWith('file:')) noteLoad(url)
      return next(url, context)
    },
  })
  dependOnFoldersAbove(script)

  const checked = new Set<string>()
  return () => {
    for (const path of Object.keys(require.cache).filter((each) => !checked.has(each))) {
      checked.add(path)
      noteLoad(path)
      if (!isModule && ASKS_FOR_MAIN.test(readFileSync(path, 'utf8'))) giveUp()
    }
    writeSync(JOB_FD, `imported ${Math.round(process.memoryUsage.rss() / 1024)}\n`)
  }
}

/** SQLite opens its files without `fs`. */
function refuseDatabases(giveUp: () => void): void {
  Reflect.set(process.getBuiltinModule('node:sqlite') as object, 'DatabaseSync', giveUp)
}

/** Calls `check` before each of the named functions of `owner`. The default is all of its functions except classes. */
function checkCalls(
  owner: object,
  check: Check,
  names = Object.keys(owner).filter((name) => /^[a-z]/.test(name)),
): void {
  for (const name of names) {
    const original = Reflect.get(owner, name)
    if (typeof original !== 'function') continue
    const checking = new Proxy(original, {
      apply(target, self, args) {
        check(args, name)
        return Reflect.apply(target, self, args)
      },
    })
    Reflect.set(owner, name, checking)
  }
}
