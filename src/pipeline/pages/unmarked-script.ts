import { posix } from 'node:path'
import { displayPath } from '../../disk/paths.js'
import { decodeText, readStart } from '../../disk/read.js'
import { readShebang } from '../../disk/shebang.js'
import type { FailureDetails } from '../../failure.js'
import type { Files } from '../../routing/files.js'
import type { Entry } from '../../routing/target.js'
import { quoteForShell } from '../../text/shell.js'

const MAX_BYTES_READ = 256 * 1024
/** Without a shebang these files are hidden, which surprises someone who has just added one. */
const INTERPRETERS: Record<string, string> = { '.py': 'python3', '.rb': 'ruby', '.pl': 'perl' }
/** Most JavaScript is for browsers, so the hint is given only if the file looks like a server. The first match wins. */
const SERVERS: [RegExp, string][] = [
  [/\bDeno\.serve\(/, '-S deno run --allow-net'],
  [/\bBun\.serve\(/, 'bun'],
  [/\bcreateServer\(|\.listen\(\s*(?:\d|port\b|process\.|\{)|['"](?:express|hono|fastify|koa)['"]/i, 'node'],
  [
    /^(?=[\s\S]*\b(?:export default|module\.exports)\b)[\s\S]*\b(?:new Response|Response\.json|res\.end)\(/,
    'node',
  ],
]

/** Advice for a file that was meant to run, and lacks its #! line. */
export function howToMarkAsScript(
  files: Files,
  file: Entry,
): (FailureDetails & { cause: string }) | undefined {
  const { name, path, kind, stats } = file
  if (!stats.isFile() || files.hiding.hides(name, false)) return undefined
  const interpreter = kind === 'hidden' ? INTERPRETERS[posix.extname(name)] : runtimeOf(file)
  if (!interpreter || readShebang(path)) return undefined
  const hasXBit = (stats.mode & 0o111) !== 0
  return {
    cause: `${name} does not start with #!, so it is ${kind === 'hidden' ? 'neither run nor sent' : 'not run, and its source is public'}.`,
    fix: `To run it, make its first line \`#!/usr/bin/env ${interpreter}\`${hasXBit ? '.' : ' and give it the x bit:'}`,
    remedy: hasXBit ? undefined : `chmod +x ${quoteForShell(displayPath(path))}`,
  }
}

function runtimeOf({ name, path, kind }: Entry): string | undefined {
  if (kind !== 'static' || !/\.[cm]?[jt]s$/.test(name)) return undefined
  try {
    const source = decodeText(readStart(path, MAX_BYTES_READ))
    return SERVERS.find(([look]) => look.test(source))?.[1]
  } catch {
    // The file cannot be read, so the 404 has no hint.
    return undefined
  }
}
