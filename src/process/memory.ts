import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { residentBytes } from './procfs.js'

/** The resident bytes of each process group. A group is left out if the system will not say. */
export async function memoryOf(groups: readonly number[]): Promise<Map<number, number>> {
  if (groups.length === 0) return new Map()
  return residentBytes(groups) ?? askPs().catch(() => new Map())
}

async function askPs(): Promise<Map<number, number>> {
  const { stdout } = await promisify(execFile)('/bin/ps', ['-A', '-o', 'pgid=', '-o', 'rss='])
  const bytes = new Map<number, number>()
  for (const [, group, kibibytes] of stdout.matchAll(/(\d+) +(\d+)/g)) {
    bytes.set(Number(group), (bytes.get(Number(group)) ?? 0) + Number(kibibytes) * 1024)
  }
  return bytes
}
