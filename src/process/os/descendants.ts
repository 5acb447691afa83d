import { execFileSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { hasProcfs } from './system.js'

const MAX_PS_BYTES = 64 * 1024 * 1024

interface Listed {
  pid: number
  parent: number
  group: number
  isMarked: boolean
}

/** The prefix of this server's marker variables. It is random, so that no other Rouse has it. */
export const MARK_PREFIX = `ROUSE_RUN_${randomBytes(6).toString('hex')}_`
let marks = 0

/**
 * Returns the name of a marker variable for a process's environment. Descendants inherit it, so a daemon can be
 * traced after its parent exits.
 */
export function newMark(): string {
  return `${MARK_PREFIX}${++marks}`
}

/** Finds the other process groups that descendants of a group have created, as a daemon does with setsid. */
export function detachedGroups(leader: number, mark: string): number[] {
  const all = hasProcfs ? readProcfs(mark) : askPs(mark)
  const family = new Set(all.filter(({ group, isMarked }) => group === leader || isMarked))
  for (const { pid } of family) for (const other of all) if (other.parent === pid) family.add(other)
  return [...new Set([...family].map(({ group }) => group))].filter((group) => group > 1 && group !== leader)
}

function readProcfs(mark: string): Listed[] {
  return ignoringErrors(() => readdirSync('/proc'))
    .filter((name) => /^\d+$/.test(name))
    .flatMap((pid) =>
      ignoringErrors(() => {
        const stat = readFileSync(`/proc/${pid}/stat`, 'latin1')
        const [, parent, group] = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
        const [isMarked = false] = ignoringErrors(() => [
          readFileSync(`/proc/${pid}/environ`).includes(`${mark}=`),
        ])
        return [{ pid: Number(pid), parent: Number(parent), group: Number(group), isMarked }]
      }),
    )
}

function askPs(mark: string): Listed[] {
  const withEnvironment = process.platform === 'darwin' ? '-E' : 'e'
  const args = ['-A', '-ww', withEnvironment, '-o', 'pid=,ppid=,pgid=,command=']
  return ignoringErrors(() => {
    const table = execFileSync('/bin/ps', args, {
      encoding: 'latin1',
      maxBuffer: MAX_PS_BYTES,
      stdio: 'pipe',
    })
    return [...table.matchAll(/^ *(\d+) +(\d+) +(\d+) (.*)$/gm)].map(([, pid, parent, group, rest = '']) => ({
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      isMarked: rest.includes(`${mark}=`),
    }))
  })
}

/** Ignores errors: a process may exit at any moment, or we may lack permission to read it. */
function ignoringErrors<T>(read: () => T[]): T[] {
  try {
    return read()
  } catch {
    return []
  }
}
