import { processExists } from '../../disk/runtime-folder.js'
import { system } from './system.js'

export function isRunning(pid: number): boolean {
  return processExists(pid) && !system.isEnding(pid)
}

export function childrenOf(pid: number): number[] {
  return [...system.parents()].flatMap(([child, parent]) => (parent === pid ? child : []))
}

/** These processes, and all that they have started. */
export function processTrees(roots: readonly number[], parents = system.parents()): number[] {
  const found = new Set(roots)
  for (const pid of found) for (const [child, parent] of parents) if (parent === pid) found.add(child)
  return [...found]
}

/**
 * Signals a process and its descendants, but only if it descends from `ancestor`. The pid may come from an untrusted
 * source.
 */
export function signalBelow(ancestor: number, pid: number, signal: NodeJS.Signals): void {
  const parents = system.parents()
  if (!processTrees([ancestor], parents).includes(pid)) return
  for (const each of processTrees([pid], parents)) signalProcess(each, signal)
}

export function signalProcess(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal)
  } catch {
    // It has just ended.
  }
}
