import { execFile } from 'node:child_process'
import http from 'node:http'
import { text } from 'node:stream/consumers'
import { promisify } from 'node:util'

const run = promisify(execFile)

export const CONNECTIONS = 32

interface LoadOptions {
  connections?: number
  seconds?: number
  /** Ask for /1.txt, /2.txt and so on in turn. */
  files?: number
  /** The server ends each response by closing, which wrk counts as a read error. */
  closes?: boolean
}

/** Loads a URL with wrk. One response that is not `expected` fails the benchmark. */
export function load(
  url: string,
  expected: string,
  { connections = CONNECTIONS, seconds = 3, files, closes }: LoadOptions = {},
) {
  const options = ['-t1', `-c${connections}`, `-d${seconds}s`, '--timeout', '30s', '-s', 'bench/check.lua']
  const check = [expected.slice(-64), String(expected.length), ...(files ? [String(files)] : [])]
  return async () => {
    const { stdout } = await run('wrk', [...options, url, '--', ...check])
    const { requests, microseconds, p99, failed, closed } = JSON.parse(stdout.slice(stdout.lastIndexOf('{')))
    if (failed > 0 || requests === 0 || (closed > 0 && !closes))
      throw new Error(`${url} gave wrong answers:\n${stdout}`)
    // What wrk left in flight must not run into the next contender's turn.
    await get(url)
    return { 'req/s': (requests / microseconds) * 1e6, 'ms p99': p99 / 1000 }
  }
}

/** Downloads a URL on every connection at once. wrk would hold each body in memory to check it. */
export function download(url: string, bytes: number) {
  const transfers = Array.from({ length: CONNECTIONS }, () => ['-o', '/dev/null', url]).flat()
  const options = [
    '-sS',
    '--noproxy',
    '*',
    '-m',
    '120',
    '-Z',
    '--parallel-immediate',
    '-w',
    '%{http_code} %{size_download}\\n',
  ]
  return async () => {
    const began = performance.now()
    const { stdout } = await run('curl', [...options, ...transfers])
    if (stdout !== `200 ${bytes}\n`.repeat(CONNECTIONS))
      throw new Error(`${url} gave wrong answers:\n${stdout}`)
    return { 'MB/s': (bytes * CONNECTIONS) / 1000 / (performance.now() - began) }
  }
}

/** One request on a new connection. */
export async function get(url: string, expected?: string) {
  const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
    http.get(url, { agent: false }, resolve).on('error', reject)
  })
  const body = await text(response)
  if (response.statusCode !== 200 || body !== (expected ?? body))
    throw new Error(`${url} gave ${response.statusCode}: ${body}`)
  return body
}
