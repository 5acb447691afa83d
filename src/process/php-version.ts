import { spawnSync } from 'node:child_process'

const ASK_TIMEOUT_MS = 2000

/** Most systems put the version in the program's real path, which saves running it at every launch. */
export function phpVersion(realPath: string): string | undefined {
  const named = /php[^/]*?[/@-]?(\d+\.\d+(?:\.\d+)?)/.exec(realPath)?.[1]
  if (named) return named
  const { stdout } = spawnSync(realPath, ['-n', '-v'], { encoding: 'utf8', env: {}, timeout: ASK_TIMEOUT_MS })
  return /^PHP (\d+\.\d+\.\d+)/.exec(stdout ?? '')?.[1]
}
