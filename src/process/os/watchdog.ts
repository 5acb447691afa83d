import { type ChildProcess, spawn } from 'node:child_process'
import type { Socket } from 'node:net'
import type { Command } from '../launch.js'
import { MARK_PREFIX } from './descendants.js'
import { signalGroup } from './signals.js'

// If Rouse is killed, it cannot stop its children, so the watchdog does. It reads their process groups from a pipe,
// which closes however Rouse dies. It is a shell script because that takes 1 MB where Node would take 40. The script
// is fixed, and its input is only numbers and signal names. Where /proc exists, it also finds descendants that have left their group,
// by the marker variable in their environment. A program that keeps data is listed after a comma, as
// group:signal:seconds, and gets that signal and that long to exit.
const SCRIPT = `
trap '' HUP INT TERM
while read -r line; do last=$line; done
groups=\${last%,*}
for entry in \${last#*,}; do (
  group=\${entry%%:*} signal=\${entry#*:} left=\${entry##*:}
  kill -s "\${signal%:*}" -- "-$group"
  while kill -s 0 -- "-$group"; do
    [ $((left -= 1)) -ge 0 ] || { kill -s KILL -- "-$group"; break; }
    sleep 1
  done
) & done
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

/** Each group, with how to stop it if it keeps data. */
const groups = new Map<number, string | undefined>()
let watchdog: ChildProcess | undefined
let dismissal: NodeJS.Timeout | undefined
let departure: Promise<unknown> | undefined

export function watchGroup(group: number, command?: Command): void {
  groups.set(
    group,
    command?.stopSignal &&
      `${group}:${command.stopSignal.slice('SIG'.length)}:${Math.ceil(command.grace / 1000)}`,
  )
  clearTimeout(dismissal)
  report()
}

export function forgetGroup(group: number): void {
  groups.delete(group)
  report()
  if (groups.size === 0) dismissal = setTimeout(dismissWatchdog, LINGER_MS).unref()
}

/** For when Rouse is about to exit. Programs that keep data are left to the watchdog, which gives them time. */
export function killAllGroups(): void {
  for (const [group, gentleStop] of groups) if (!gentleStop) signalGroup(group, 'SIGKILL')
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
  const plain = [...groups.keys()].filter((group) => !groups.get(group))
  watchdog?.stdin?.write(`${plain.join(' ')},${[...groups.values()].filter(Boolean).join(' ')}\n`)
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
