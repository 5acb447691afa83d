import { Console } from 'node:console'
import { closeSync } from 'node:fs'
import { Writable } from 'node:stream'
import { isatty } from 'node:tty'
import { withoutBlocking } from '../observe/log/terminal.js'
import { isBackedUp } from '../observe/log/writer.js'

/**
 * At exit, Node restores the settings of each open terminal, and aborts if one has hung up. So those are closed
 * first.
 */
export function closeHungUpTerminalsAtExit(): void {
  const terminals = [0, 1, 2].filter((fd) => isatty(fd))
  process.once('exit', () => {
    for (const fd of terminals) if (!isatty(fd)) closeSync(fd)
  })
}

/** Plugins run in the server's process, where a `console.log` to a paused terminal would stop every request. */
export function keepConsoleFromBlocking(): void {
  if (!process.stdout.isTTY && !process.stderr.isTTY) return
  Object.assign(console, new Console(droppingExcess(process.stdout), droppingExcess(process.stderr)))
}

function droppingExcess(standard: typeof process.stdout | typeof process.stderr): Writable {
  if (!standard.isTTY) return standard
  const stream = new Writable({
    write(text, _, done) {
      const terminal = withoutBlocking(standard)
      if (terminal.writable && !isBackedUp(terminal)) terminal.write(text)
      done()
    },
  })
  // Console uses these properties to decide whether to use colour.
  return Object.assign(stream, { isTTY: true, getColorDepth: () => standard.getColorDepth() })
}
