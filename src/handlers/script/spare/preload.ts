// The spare process. Node loads this file before its main script, which is only a placeholder. It waits here for a
// job, sets the process up as if `./script` had been started directly, and lets Node's own code run the script.
import { closeSync, readFileSync, writeSync } from 'node:fs'
import { isMainThread } from 'node:worker_threads'
import { reportLoads } from '../../../process/sources/reporters/report-loads.js'
import { endWait, enter, loadRunner, loadRunnerInThread, replaceMain } from './become.js'
import { JOB_FD, type Job } from './job.js'

function become(job: Job): void {
  endWait(job)
  enter(job)
  reportLoads()
  replaceMain()
  loadRunner(job)
}

delete require.cache[__filename]
if (isMainThread) {
  try {
    // Load what every server needs. node:cluster and node:dns read settings as they load, so they cannot be loaded
    // early.
    require('node:child_process')
    require('node:http')
    become(JSON.parse(readFileSync(JOB_FD, 'utf8')))
    writeSync(JOB_FD, 'y')
    closeSync(JOB_FD)
  } catch {
    // Rouse has exited, or the job cannot be run. Rouse then starts the script normally, which reports any error.
    process.exit(1)
  }
} else loadRunnerInThread()
