import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

// Linux has two limits on the number of processes. Both count each thread as one.

/** Counting a user's threads reads all of /proc, which is not worth doing under a limit as high as this. */
const HIGH_LIMIT = 4096

/** How many more processes a child of ours that runs as `uid` could start. `root` is where /proc and /sys are. */
export function remainingProcessQuota(uid: number, root = '/'): number {
  return Math.max(0, Math.min(spareForUser(uid, join(root, 'proc')), spareInCgroup(root)))
}

/** RLIMIT_NPROC, which `ulimit -u` sets. It does not bind root. */
function spareForUser(uid: number, proc: string): number {
  const limit = Number(/^Max processes +(\d+)/m.exec(read(proc, 'self/limits'))?.[1] ?? HIGH_LIMIT)
  if (uid === 0 || limit >= HIGH_LIMIT) return Number.POSITIVE_INFINITY
  let threads = 0
  for (const pid of readdirSync(proc).filter((name) => /^\d+$/.test(name))) {
    const status = read(proc, pid, 'status')
    if (status.includes(`\nUid:\t${uid}\t`)) threads += Number(/^Threads:\t(\d+)/m.exec(status)?.[1] ?? 1)
  }
  return limit - threads
}

/** `pids.max` of our cgroup and those above it, which systemd's TasksMax and Docker's --pids-limit set. */
function spareInCgroup(root: string): number {
  const cgroups = read(root, 'proc/self/cgroup')
  // Version 1 has a folder for each controller.
  const [, controller = '', path] = /^\d+:(pids):(.*)/m.exec(cgroups) ?? /^0:():(.*)/m.exec(cgroups) ?? []
  const names = path?.split('/') ?? []
  const spares = names.map((_, depth) => {
    const folder = join(root, 'sys/fs/cgroup', controller, ...names.slice(0, depth + 1))
    return Number.parseInt(read(folder, 'pids.max'), 10) - Number.parseInt(read(folder, 'pids.current'), 10)
  })
  // With no limit, the file is missing or says `max`.
  return Math.min(...spares.filter(Number.isFinite))
}

/** Empty for a file that is missing, as those of a process are once it has exited. */
function read(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'latin1')
  } catch {
    return ''
  }
}
