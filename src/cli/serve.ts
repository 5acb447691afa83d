import { displayPath } from '../config/load.js'
import { startLog } from '../inspect/log/log.js'
import { killAllGroups } from '../process/watchdog.js'
import { RouseServer } from '../server/server.js'
import { configFromFlags, type FlagValues } from './flags.js'

/** Serves until SIGINT or SIGTERM, then drains. */
export async function serve(root: string | undefined, flags: FlagValues): Promise<void> {
  const config = await configFromFlags(root, flags)
  const server = new RouseServer(config)
  const stopLog = startLog(server.events, config)
  const stopSignal = nextStopSignal()
  try {
    const { url } = await server.listen()
    console.log(`Serving ${displayPath(config.root)} at ${url}`)
    await stopSignal
    void nextStopSignal().then(() => {
      killAllGroups()
      stopLog()
      process.exit()
    })
  } finally {
    await server.close()
    stopLog()
  }
}

function nextStopSignal(): Promise<void> {
  return new Promise((resolve) => {
    process.on('SIGINT', resolve).on('SIGTERM', resolve)
  })
}
