// A Node successor. Node loads this file before its main script, which is only a placeholder. It imports the script's
// first packages, waits for the start, and then lets Node's own code run the script.
import { createHook } from 'node:async_hooks'
import { closeSync, readFileSync, realpathSync, writeSync } from 'node:fs'
import Module, { createRequire } from 'node:module'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { isMainThread, setEnvironmentData } from 'node:worker_threads'
import { REPORT_VARIABLE } from '../../../../process/sources/reporters/contract.js'
import { reportLoads } from '../../../../process/sources/reporters/report-loads.js'
import { COMPILE_AHEAD_KEY, OPTIONS_VARIABLE } from '../../runners/options.js'
import { endWait, enter, loadRunner, loadRunnerInThread, replaceMain } from '../../spare/become.js'
import { JOB_FD } from '../../spare/job.js'
import { type NodePlan, START_FD } from '../contract.js'
import { beginTrial } from './trial.js'

/**
 * The async resources that loading modules and computing need. Sockets, DNS lookups, timers, threads and processes
 * have other types.
 */
const HARMLESS_RESOURCE =
  /^(?:PROMISE|TickObject|Microtask|FSREQPROMISE|FILEHANDLE(?:CLOSEREQ)?|DNSCHANNEL|ZLIB|(?:RANDOMBYTES|HASH)REQUEST)$/

/** Exits at once, so that no package can catch an error or run an `exit` listener. */
function giveUp(): void {
  process.kill(process.pid, 'SIGKILL')
}

/** Exits if `work` throws. Rouse then starts the script normally, which reports the error. */
function orGiveUp(work: () => void): void {
  try {
    work()
  } catch {
    giveUp()
  }
}

/** Node announces a resource as it is made, which is before it can be bound, connected or started. */
const guard = createHook({
  init(_id, type) {
    if (!HARMLESS_RESOURCE.test(type)) giveUp()
  },
})

/** `import()` as the script would call it. Node has no stable way to name the importer. */
function importerFor(script: string): (specifier: string) => Promise<unknown> {
  const module = new Module(script) as Module & { _compile(code: string, path: string): void }
  module._compile('module.exports = (specifier) => import(specifier)', script)
  return module.exports
}

function runAsSuccessor(plan: NodePlan): void {
  // The runner's options are hidden from the imports, as they would be in a normal start.
  const { [OPTIONS_VARIABLE]: options, ...env } = plan.env
  enter({ ...plan, env })
  const script = realpathSync(process.argv[1] as string)
  // Node creates these streams on first use. They are sockets, so that must happen before the guard is on.
  void [process.stdout, process.stderr]
  require('node:child_process')
  require('node:http')
  const afterImport = plan.isTrial ? beginTrial(script, plan.isModule === true, giveUp) : undefined

  const waitForStart = (): void => {
    if (plan.isTrial) giveUp()
    closeSync(JOB_FD)
    if (options) process.env[OPTIONS_VARIABLE] = options
    setEnvironmentData(COMPILE_AHEAD_KEY, plan.typescript)
    loadRunner(plan)
    setEnvironmentData(COMPILE_AHEAD_KEY, [])
    const message = readFileSync(START_FD, 'utf8')
    // Rouse has gone.
    if (!message) giveUp()
    if (message.trim()) process.env[REPORT_VARIABLE] = message.trim()
    reportLoads()
    endWait(plan)
    writeSync(START_FD, 'y')
    closeSync(START_FD)
  }

  if (plan.isModule) {
    const importOne = importerFor(script)
    const importAll = async (): Promise<void> => {
      for (const specifier of plan.imports) {
        guard.enable()
        await importOne(specifier)
        // What the import has queued runs under the guard too.
        guard.disable()
        const turn = nextTurn()
        guard.enable()
        await turn
        guard.disable()
        afterImport?.()
      }
    }
    replaceMain((runScript) => () => {
      // The script runs in a new turn of the event loop, so that its errors and stack traces are those of a normal
      // start.
      const start = (): void => {
        orGiveUp(waitForStart)
        runScript()
      }
      importAll().then(() => setImmediate(start), giveUp)
    })
  } else {
    const requireOne = createRequire(script)
    guard.enable()
    for (const specifier of plan.imports) {
      requireOne(specifier)
      afterImport?.()
    }
    guard.disable()
    waitForStart()
    replaceMain()
  }
}

delete require.cache[__filename]
if (isMainThread) orGiveUp(() => runAsSuccessor(JSON.parse(readFileSync(JOB_FD, 'utf8'))))
else loadRunnerInThread()
