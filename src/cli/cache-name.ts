import { statSync } from 'node:fs'

/** V8 takes a code cache from a nearly identical Node for its own, and crashes. So the name stands for one binary. */
export function cacheName(): string {
  const { version, versions, arch, execPath } = process
  return `command-${version}-${versions.v8}-${arch}-${statSync(execPath).size}.cache`
}
