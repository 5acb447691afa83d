import { execFile } from 'node:child_process'
import { basename } from 'node:path'
import { findProgram } from '../../disk/find-program.js'
import type { Listener, ListeningProcess, ProcessDetails } from './kernel.js'

/** macOS keeps it in a folder that a service's PATH may lack. */
const FOLDERS = '/usr/sbin:/usr/bin:/usr/local/bin'
const TIMEOUT_MS = 2000
const MAX_OUTPUT_BYTES = 16 * 1024 * 1024
const ONLY_LISTENING = ['-nPw', '-a', '-sTCP:LISTEN']

export async function listenersOf(group: number, signal: AbortSignal): Promise<Listener[] | undefined> {
  const output = await run('lsof', [...ONLY_LISTENING, '-g', String(group), '-iTCP', '-Ftn'], signal)
  return output === undefined ? undefined : parseListeners(output)
}

export async function processesListeningOn(port: number, group?: number): Promise<ListeningProcess[]> {
  const ofGroup = group === undefined ? [] : ['-g', String(group)]
  const pids = (await run('lsof', [...ONLY_LISTENING, ...ofGroup, `-iTCP:${port}`, '-t']))?.match(/\d+/g)
  const columns = ['pid=', 'pgid=', 'etime=', 'comm='].flatMap((column) => ['-o', column])
  const table = pids && (await run('/bin/ps', [...columns, '-p', pids.join(',')]))
  return [...(table ?? '').matchAll(/^ *(\d+) +(\d+) +(\S+) +(.*)$/gm)].map(
    ([, pid, pgid, age = '', name = '']) => {
      // The age is written as [[days-]hours:]minutes:seconds, and is rounded down.
      const [seconds = 0, minutes = 0, hours = 0, days = 0] = age.split(/[-:]/).map(Number).reverse()
      const ageMs = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000
      // ps may also have rounded the start and the present to whole seconds, which can add one to the age.
      return {
        pid: Number(pid),
        group: Number(pgid),
        name: basename(name),
        startedBy: Date.now() - ageMs + 1000,
      }
    },
  )
}

export async function describeTree(
  leader: number,
  signal: AbortSignal,
): Promise<ProcessDetails[] | undefined> {
  const table = await run('/bin/ps', ['-Aww', '-o', 'pid=', '-o', 'ppid=', '-o', 'args='], signal)
  const rows = [...(table ?? '').matchAll(/^ *(\d+) +(\d+) +(.*)$/gm)].map(([, pid, parent, line = '']) => ({
    pid: Number(pid),
    parent: Number(parent),
    argv: line.split(' '),
  }))
  const family = rows.filter(({ pid }) => pid === leader)
  for (const { pid } of family) family.push(...rows.filter(({ parent }) => parent === pid))
  if (family.length === 0) return undefined

  const ofFamily = ['-p', family.map(({ pid }) => pid).join(',')]
  const [sockets, folders] = await Promise.all([
    run('lsof', [...ONLY_LISTENING, ...ofFamily, '-iTCP', '-Ftn'], signal),
    run('lsof', ['-wa', ...ofFamily, '-d', 'cwd', '-Fn'], signal),
  ])
  if (sockets === undefined || folders === undefined) return undefined
  return family.map((row) => ({
    ...row,
    cwd: /^n(.*)$/m.exec(linesAbout(row.pid, folders))?.[1],
    listeners: parseListeners(linesAbout(row.pid, sockets)),
  }))
}

/** In lsof's output, the lines about each process start with one such as `p123`. */
function linesAbout(pid: number, output: string): string {
  return output.split(/^p/m).find((part) => part.startsWith(`${pid}\n`)) ?? ''
}

/** Returns the output of lsof or ps, or undefined if the program is missing or fails. */
function run(program: string, args: string[], signal?: AbortSignal): Promise<string | undefined> {
  const path = findProgram(program, FOLDERS, '/')
  if (!path) return Promise.resolve(undefined)
  return new Promise((resolve) => {
    // Both exit with 1 when they find nothing.
    execFile(path, args, { timeout: TIMEOUT_MS, maxBuffer: MAX_OUTPUT_BYTES, signal }, (error, output) =>
      resolve(error && error.code !== 1 ? undefined : output),
    )
  })
}

/** Each socket has a line for its type and one for its name, such as `tIPv6` and `n[::1]:3000`. */
function parseListeners(output: string): Listener[] {
  return [...output.matchAll(/^tIPv([46])\nn\[?(.*?)\]?:(\d+)$/gm)].map(([, family, host = '', port]) => ({
    host: host !== '*' ? host : family === '4' ? '0.0.0.0' : '::',
    port: Number(port),
  }))
}
