import { truncateSync } from 'node:fs'
import { statNow } from '../../../disk/snapshot.js'
import { errorMessage } from '../../../failure.js'
import { adoptPassedSockets } from '../../../front/passed-sockets.js'
import { makeStateFolder, refuseRoot } from '../../../sites/install/installation.js'
import { neighbourVariables } from '../../../sites/install/neighbours.js'
import { emptyRoot, logFile, sitesFile } from '../../../sites/install/paths.js'
import { shellEnvironment } from '../../../sites/install/shell-environment.js'
import { serve } from '../../serve.js'

const MAX_LOG_BYTES = 1024 * 1024
const LOG_CHECK_MS = 60_000

/** The background server. Its sites inherit the environment that is put together here. */
export async function run(): Promise<void> {
  refuseRoot()
  adoptPassedSockets()
  makeStateFolder()
  emptyLogIfLarge()
  setInterval(emptyLogIfLarge, LOG_CHECK_MS).unref()
  try {
    Object.assign(process.env, await shellEnvironment())
  } catch (error) {
    console.error(`rouse: ${errorMessage(error)}`)
  }
  Object.assign(process.env, await neighbourVariables())
  await serve(emptyRoot(), { config: sitesFile() })
}

/** Only systemd's journal is rotated for us. */
function emptyLogIfLarge(): void {
  if ((statNow(logFile())?.size ?? 0) > MAX_LOG_BYTES) truncateSync(logFile())
}
