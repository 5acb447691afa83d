import { setTimeout as delay } from 'node:timers/promises'
import type { Launch } from '../launch.js'
import type { Listener, ProcessDetails } from '../os/kernel.js'
import type { ProcessGroup } from '../os/process-group.js'
import { system } from '../os/system.js'
import { isAnnounced, PortClues } from './port-clues.js'
import { accepts } from './readiness.js'
import { portsOfServer } from './server-ports.js'

/** Most programs listen on their given port before this delay ends, so they are never searched. */
const FIRST_POLL_MS = 100
const SLOWEST_POLL_MS = 500
/**
 * When it is unclear whether a program uses the given port, how long to wait for that before using the port that it
 * opened.
 */
const UNCERTAIN_WAIT_MS = 5000

const REACHED_AT: Record<string, string[]> = { '0.0.0.0': ['127.0.0.1'], '::': ['127.0.0.1', '::1'] }

/** Finds the port of a process that ignores the one that it was given. */
export class PortSearch {
  /** The other ports that were open at the last poll, and when each was first seen. */
  #opened = new Map<number, number>()
  #clues: PortClues | undefined

  constructor(
    private readonly group: ProcessGroup,
    private readonly launch: Launch,
    private readonly givenPort: number,
  ) {}

  get openedPorts(): number[] {
    return [...this.#opened.keys()]
  }

  /** Resolves to undefined if the process exits or the signal aborts first. */
  async find(signal: AbortSignal): Promise<Listener | undefined> {
    const began = performance.now()
    for (;;) {
      const pause = Math.min(SLOWEST_POLL_MS, Math.max(FIRST_POLL_MS, (performance.now() - began) / 10))
      await delay(pause, undefined, { signal }).catch(() => {})
      if (signal.aborted || this.group.exit !== undefined) return undefined
      const found = await this.#poll(signal)
      if (found) return found
    }
  }

  async #poll(signal: AbortSignal): Promise<Listener | undefined> {
    const { givenPort, group, launch } = this
    const processes = launch.portChoice?.hasOwnPorts
      ? await system.describeTree(group.pid, signal)
      : undefined
    const listeners = processes?.flatMap((each) => each.listeners) ??
      (await system.listenersOf(group.pid, signal)) ?? [{ host: '::1', port: givenPort }]
    if (signal.aborted) return undefined
    const port = listeners.some(({ port }) => port === givenPort)
      ? givenPort
      : this.#choose(listeners, processes)
    for (const listener of listeners.filter((each) => each.port === port)) {
      for (const host of REACHED_AT[listener.host] ?? [listener.host]) {
        if (await accepts({ ...listener, host })) return { ...listener, host }
      }
    }
    return undefined
  }

  #choose(listeners: Listener[], processes: ProcessDetails[] | undefined): number | undefined {
    const now = performance.now()
    this.#opened = new Map(listeners.map(({ port }) => [port, this.#opened.get(port) ?? now]))
    if (this.#opened.size === 0) return undefined
    this.#clues ??= new PortClues(this.launch)
    const clues = this.#clues
    const { tail } = this.group
    const { portChoice, startupTimeout } = this.launch
    if (clues.takesGivenPort && !portChoice?.hasOwnPorts) return undefined
    const ports = [...this.#opened.keys()].filter((port) => !clues.isSidePort(port, tail))
    const port = this.#preferred(ports, processes)
    const since = port && this.#opened.get(port)
    if (!since) return undefined
    // A page may call the app's other servers at once, and a port that opens later may be the better choice.
    const awaitsOthers = portChoice !== undefined && ports.length < clues.expectedPorts
    const isSure = !awaitsOthers && (port === portChoice?.fixed || clues.isSureOf(port, tail))
    // It must be seen twice: a program may open a port just to learn whether it is free.
    return now - since > (isSure ? 0 : Math.min(UNCERTAIN_WAIT_MS, startupTimeout / 2)) ? port : undefined
  }

  /** The choice must not depend on the order in which the ports were opened. */
  #preferred(ports: number[], processes: ProcessDetails[] | undefined): number | undefined {
    const { portChoice } = this.launch
    if (!portChoice) return ports.length === 1 ? ports[0] : undefined
    if (portChoice.fixed) return portChoice.fixed
    const [main] = portChoice.servers
    const ofMain = main && processes && portChoice.hasOwnPorts && portsOfServer(main, processes)
    const sorted = ports.filter((port) => !ofMain || ofMain.includes(port)).sort((a, b) => a - b)
    // A dev server may have ports for its own use, and prints only the one that is for browsers.
    return (ofMain && sorted.find((port) => isAnnounced(port, this.group.tail))) || sorted[0]
  }
}
