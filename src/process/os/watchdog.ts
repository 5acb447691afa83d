import { type ChildProcess, spawn } from 'node:child_process'
import type { Socket } from 'node:net'
import { MARK_PREFIX } from './descendants.js'
import { signalGroup } from './signals.js'

// If Rouse is killed, it cannot stop its children, so the watchdog does. It reads their process groups from a pipe,
// which closes however Rouse dies. It is a shell script because that takes 1 MB where Node would take 40. The script
// is fixed, and its input is only numbers. Where /proc exists, it also finds descendants that have left their group,
// by the marker variable in their environment.
const SCRIPT = `
trap '' HUP INT TERM
while read -r line; do groups=$line; done
[ -n "$groups" ] || exit 0
mark=$1
signal() {
  for group in $groups; do kill -s "$1" -- "-$group"; done
  for file in $(grep -lsF "$mark" /proc/[0-9]*/environ); do
    pid=\${file#/proc/}; pid=\${pid%/environ}
    kill -s "$1" -- "-$pid" || kill -s "$1" "$pid"
  done
}
signal TERM
sleep 1
signal KILL`

/** The watchdog stays this long after the last process, so that each run of a CGI program need not start a new one. */
const LINGER_MS = 500

const groups = new Set<number>()
let watchdog: ChildProcess | undefined
let dismissal: NodeJS.Timeout | undefined
let departure: Promise<unknown> | undefined

export function watchGroup(group: number): void {
  groups.add(group)
  clearTimeout(dismissal)
  report()
}

export function forgetGroup(group: number): void {
  groups.delete(group)
  report()
  if (groups.size === 0) dismissal = setTimeout(dismissWatchdog, LINGER_MS).unref()
}

export function killAllGroups(): void {
  for (const group of groups) signalGroup(group, 'SIGKILL')
}

/** Ends the watchdog if it has nothing to watch. Resolves once it is gone, also if an earlier call ended it. */
export async function dismissWatchdog(): Promise<void> {
  const leaving = watchdog
  if (groups.size === 0 && leaving) {
    watchdog = undefined
    leaving.ref()
    leaving.kill('SIGKILL')
    departure = new Promise((resolve) => leaving.once('exit', resolve))
  }
  await departure
}

function report(): void {
  if (groups.size > 0) watchdog ??= start()
  watchdog?.stdin?.write(`${[...groups].join(' ')}\n`)
}

/** This fails when descriptors or processes run out. The next `report` then tries again. */
function start(): ChildProcess | undefined {
  let started: ChildProcess
  try {
    started = spawn('/bin/sh', ['-c', SCRIPT, 'rouse-watchdog', MARK_PREFIX], {
      cwd: '/',
      detached: true,
      env: { PATH: `/usr/bin:/bin:${process.env.PATH}` },
      stdio: ['pipe', 'ignore', 'ignore'],
    }).on('error', () => {})
  } catch {
    return undefined
  }
  if (started.pid === undefined) return undefined
  const pipe = started.stdin as Socket
  pipe.on('error', () => {}).unref()
  started.unref()
  return started.once('exit', () => {
    if (watchdog !== started) return
    watchdog = undefined
    report()
  })
}
