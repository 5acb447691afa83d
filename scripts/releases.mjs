import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'

/** Each commit that was released, the newest last. */
export const RELEASES = ['9cacd05', '3a1ed68']

/** Builds a release from git history, once, and returns its folder. */
export function buildRelease(commit, checkout) {
  const folder = join(checkout, '.cache', `release-${commit}`)
  if (existsSync(folder)) return folder
  const unfinished = `${folder}~`
  rmSync(unfinished, { recursive: true, force: true })
  mkdirSync(unfinished, { recursive: true })
  const run = (cwd, program, ...args) => execFileSync(program, args, { cwd, stdio: 'pipe' })
  run(checkout, 'git', 'archive', '--output', join(unfinished, 'source.tar'), commit)
  run(unfinished, 'tar', '-xf', 'source.tar')
  run(unfinished, 'npm', 'ci', '--include=dev', '--ignore-scripts', '--prefer-offline', '--no-audit')
  run(unfinished, process.execPath, 'scripts/build.mjs')
  renameSync(unfinished, folder)
  return folder
}
