// These functions run in a prewarmed Node process. They make it look as if `./script` had been started directly.
import { accessSync, constants } from 'node:fs'
import Module from 'node:module'
import { resolve } from 'node:path'
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads'
import type { Job } from './job.js'

const PRELOAD_KEY = 'rouse:preload'

/** Switches to the script's folder, environment and arguments. */
export function enter({ argv: [script = '', ...args], cwd, env, preload }: Job): void {
  process.chdir(cwd)
  for (const name in process.env) delete process.env[name]
  Object.assign(process.env, env)
  process.argv = [process.execPath, resolve(script), ...args]
  Object.defineProperty(process, '_preload_modules', { value: preload ? [preload] : [] })
  if (preload) process.execArgv.push('--require', preload)
}

export function loadRunner({ preload }: Job): void {
  if (!preload) return
  setEnvironmentData(PRELOAD_KEY, preload)
  require(preload)
}

/**
 * Loads the runner in a worker thread. The thread inherits the prewarmed process's options, which do not include the
 * runner.
 */
export function loadRunnerInThread(): void {
  const preload = getEnvironmentData(PRELOAD_KEY)
  if (preload) require(String(preload))
}

/** Makes the process's title and uptime those of the script. Throws if the script is no longer executable. */
export function endWait({ argv, cwd }: Job): void {
  accessSync(resolve(cwd, argv[0] ?? ''), constants.X_OK)
  showCommandLine([process.argv0, ...argv])
  const { uptime } = process
  const waited = uptime()
  process.uptime = () => uptime() - waited
}

/**
 * Makes Node run the script instead of the placeholder. Node reads `Module.runMain` once more, to call it, and then
 * gets the result of `replace`. A bound function is used because it adds no frame to stack traces.
 */
export function replaceMain(replace = (runScript: () => void): (() => unknown) => runScript): void {
  const [, script] = process.argv
  const original = Object.getOwnPropertyDescriptor(Module, 'runMain') as PropertyDescriptor
  Object.defineProperty(Module, 'runMain', {
    configurable: true,
    get() {
      Object.defineProperty(Module, 'runMain', original)
      return replace(original.value.bind(Module, script))
    },
  })
}

/** Lets `ps` name the script. Some packages tell Node from a browser by the title, so the script sees the usual one. */
function showCommandLine(argv: string[]): void {
  const { title } = process
  process.title = argv.join(' ')
  Reflect.deleteProperty(process, 'title')
  process.title = title
}
