import { basename, join, resolve } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { readShebang } from '../../disk/shebang.js'
import { statNow } from '../../disk/snapshot.js'
import type { Launch } from '../launch.js'
import { addImports, languageOf } from '../sources/imports.js'
import { readText, Sources } from '../sources/sources.js'

const MAX_WORDS = 500

const COMMENT = /^[ \t]*(?:#|\/\/|\/?\*).*/gm
const READS_VARIABLE =
  /\benv\??\.PORT\b|['"`]PORT['"`]|\$(?:ENV)?\{?PORT\b|\bPORT\b[^{}]{0,500}\}\s*=|\bBaseSettings\b/
/**
 * Matches code that reads its arguments. The first entries of `argv` are only the program's name, so they do not
 * count.
 */
const READS_ARGUMENTS =
  /\bprocess\.argv\b(?!\[[01]\])|(?<!process\.)\bargv\b(?!\[0\])|\b(?:ARGV|Deno\.args|parseArgs|argparse|OptionParser)\b|\b(?:import|from|require)\W+(?:click|typer|fire|docopt|yargs|commander|meow)\b/
const SHELL_ARGUMENTS = /\$\{?[12@*]/
const LISTEN_CALL = /\.listen\(\s*([\w.]+)/g
const PACKAGE_MANAGER = /^(?:npm|pnpm|yarn|bun)$/

/** The defaults of Node's inspector, debugpy, OpenTelemetry's exporter, Vite's hot reload and LiveReload. */
const SIDE_PORTS = new Set([9229, 5678, 9464, 24678, 35729])
const SIDE_WORDS = /debugger|debugpy|inspector|metrics|prometheus|start_http_server|pprof|livereload/i

/** What a program's command and code say about where it means to listen. */
export class PortClues {
  /**
   * Whether the program reads the port that it is given. If so, any other port is a side port, such as a debugger's.
   */
  readonly takesGivenPort: boolean
  /** How many ports it seems about to open, not counting side ports. */
  readonly expectedPorts: number
  readonly #code: string
  /** Whether there is source to read. A binary or an installed tool does not show whether it uses the given port. */
  readonly #hasSource: boolean

  constructor(launch: Launch) {
    const commands = commandsOf(launch)
    const modules = modulesNamedIn(commands, launch)
    const source = modules.map(textOf).join('\n')
    const getsArguments = launch.listening !== 'placeholders'
    this.#code = `${commands}\n${source}`
    this.#hasSource = modules.length > 0
    this.takesGivenPort =
      [...launch.argv, ...Object.values(launch.env)].some((word) => word.includes('{port}')) ||
      READS_VARIABLE.test(this.#code) ||
      (getsArguments && (READS_ARGUMENTS.test(this.#code) || SHELL_ARGUMENTS.test(commands)))
    const calls = source
      .split('\n')
      .flatMap((line) => (SIDE_WORDS.test(line) ? [] : [...line.matchAll(LISTEN_CALL)]))
    this.expectedPorts = launch.portChoice?.servers[1]
      ? launch.portChoice.servers.length
      : new Set(calls.map(([, port]) => port)).size
  }

  /** Whether the program names `port` as one to listen on. A URL with that port does not count. */
  asksFor(port: number): boolean {
    return new RegExp(`(?:listen|port|bind|serve|addr)[^\\n/]{0,40}\\b${port}\\b`, 'i').test(this.#code)
  }

  isSidePort(port: number, output: readonly string[]): boolean {
    const lines = [...linesWith(port, output), ...linesWith(port, this.#code.split('\n'))]
    return SIDE_PORTS.has(port) || (lines.length > 0 && lines.every((line) => SIDE_WORDS.test(line)))
  }

  /** Whether `port` is certainly the program's address, so that there is no need to keep waiting for the given port. */
  isSureOf(port: number, output: readonly string[]): boolean {
    return this.#hasSource || isAnnounced(port, output) || linesWith(port, [this.#code]).length > 0
  }
}

/** Whether the program has printed a URL with this port. */
export function isAnnounced(port: number, output: readonly string[]): boolean {
  return linesWith(port, output.map(stripVTControlCharacters)).some((line) => line.includes('http://'))
}

function linesWith(port: number, lines: readonly string[]): string[] {
  const number = new RegExp(`\\b${port}\\b`)
  return lines.filter((line) => number.test(line))
}

/** Returns the command line, followed by the text of the shell script or package.json script that it runs. */
function commandsOf({ argv, script, cwd, portChoice }: Launch): string {
  const lines = [argv, ...(portChoice?.servers.map(({ words }) => words) ?? [])].map((words) =>
    words.join(' '),
  )
  if (script && !languageOf(script) && readShebang(script)) lines.push(textOf(script))
  if (PACKAGE_MANAGER.test(basename(argv[0] ?? ''))) {
    const entries = textOf(join(cwd, 'package.json')).matchAll(/"([^"]+)"\s*:\s*"((?:[^"\\]|\\.)*)"/g)
    for (const [, name = '', command = ''] of entries) if (argv.includes(name)) lines.push(command)
  }
  return lines.join('\n')
}

function modulesNamedIn(commands: string, { script, cwd, portChoice }: Launch): string[] {
  const words = [
    ...commands.split(/[\s'"\\]+/, MAX_WORDS).map((word) => resolve(cwd, word)),
    ...(portChoice?.servers ?? []).flatMap((server) => server.words.map((word) => resolve(server.cwd, word))),
  ]
  const own = words.filter((path) => path.startsWith(`${cwd}/`) && !path.includes('/node_modules/'))
  const sources = new Sources()
  for (const path of new Set(script ? [script, ...own] : own)) {
    const language = statNow(path)?.isFile() && languageOf(path)
    if (!language) continue
    sources.add(path)
    addImports(sources, path, language)
  }
  return sources.files.filter(languageOf)
}

function textOf(path: string): string {
  return readText(path).replace(COMMENT, '')
}
