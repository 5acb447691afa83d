import type { Config } from '../config/schema/schema.js'
import { ControlSocket } from '../control/socket.js'
import { withoutBlocking } from '../observe/log/terminal.js'
import { borrowPort, returnPort } from '../process/lifecycle/ports.js'
import { killAllGroups } from '../process/os/watchdog.js'
import { RunningRouse } from '../rouse.js'
import { banner } from './banner.js'
import { configFromFlags, type FlagValues } from './flags.js'
import { handleSignals } from './signals.js'
import { keepConsoleFromBlocking } from './terminal.js'
import { tuneV8 } from './tune-v8.js'

const LAST_OUTPUT_MS = 2000

/** Takes a function to call once the server has closed. */
type OnClose = (cleanUp: () => void) => void

/** Serves until SIGINT or SIGTERM, then drains. */
export async function serve(root: string | undefined, flags: FlagValues): Promise<void> {
  keepConsoleFromBlocking()
  if (typeof flags.siteSocket === 'string') return serveAsSite(flags.siteSocket)
  await run(
    () => configFromFlags(root, flags),
    (rouse, onClose) => openToUsers(rouse, flags, onClose),
  )
}

/** Serves the current folder for a front server, which owns the ports and answers `rouse ps`. */
async function serveAsSite(socketPath: string): Promise<void> {
  const { listenToFront, siteConfigLoader } = await import('../sites/inside.js')
  await run(siteConfigLoader(), async ({ server, tools }, onClose) => {
    const socket = await listenToFront(server, tools.api, socketPath)
    onClose(() => socket.close().closeAllConnections())
  })
}

async function openToUsers(
  { server, tools, log }: RunningRouse,
  flags: FlagValues,
  onClose: OnClose,
): Promise<void> {
  const controlSocket = new ControlSocket(server, tools.api)
  onClose(() => controlSocket.close())
  await controlSocket.keepOpen()
  const { url } = await server.listen()
  const greeting = await banner(server.site, url)
  log.flush()
  withoutBlocking(process.stdout)
    .on('error', () => {})
    .write(greeting)
  if (flags.open) (await import('./open.js')).openBrowser(url, server.events)
}

/** Runs a server for the life of this process. `open` makes it reachable, once it has started. */
async function run(
  load: () => Promise<Config>,
  open: (rouse: RunningRouse, onClose: OnClose) => Promise<void>,
): Promise<void> {
  const rouse = new RunningRouse(await load(), load)
  const { server } = rouse
  const stopped = new Promise((resolve) => server.closing.addEventListener('abort', resolve))
  handleSignals({
    stop: () => void server.close(),
    reload: () => rouse.reload(),
    kill() {
      killAllGroups()
      server.supervisor.runtimeFolder.remove()
      rouse.log.flush()
      process.exit()
    },
  })
  const cleanUps: (() => void)[] = []
  try {
    await rouse.start()
    await open(rouse, (cleanUp) => cleanUps.push(cleanUp))
    warmUp()
    await stopped
  } catch (error) {
    // Ctrl-C during a startup hook is no failure.
    if (!server.closing.aborted) throw error
  } finally {
    await rouse.close()
    for (const cleanUp of cleanUps) cleanUp()
    // Exit even if a blocked log pipe or a plugin's timer would keep the process alive.
    setTimeout(() => process.exit(), LAST_OUTPUT_MS).unref()
  }
}

/**
 * Uses the idle time before the first request. Only the command does this, because the library does not own its
 * process.
 */
function warmUp(): void {
  // Finding a free port is slow only the first time. A script that meets the same failure will report it.
  borrowPort().then(returnPort, () => {})
  tuneV8()
}
