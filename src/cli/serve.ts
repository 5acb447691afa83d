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

/** Serves until SIGINT or SIGTERM, then drains. */
export async function serve(root: string | undefined, flags: FlagValues): Promise<void> {
  keepConsoleFromBlocking()
  const rouse = new RunningRouse(await configFromFlags(root, flags), () => configFromFlags(root, flags))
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
  const controlSocket = new ControlSocket(server, rouse.tools.api)
  try {
    await rouse.start()
    await controlSocket.keepOpen()
    const { url } = await server.listen()
    const greeting = await banner(server.site, url)
    rouse.log.flush()
    withoutBlocking(process.stdout)
      .on('error', () => {})
      .write(greeting)
    if (flags.open) (await import('./open.js')).openBrowser(url, server.events)
    warmUp()
    await stopped
  } catch (error) {
    // Ctrl-C during a startup hook is no failure.
    if (!server.closing.aborted) throw error
  } finally {
    await rouse.close()
    controlSocket.close()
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
