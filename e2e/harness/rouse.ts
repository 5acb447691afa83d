import { statSync } from 'node:fs'
import { join } from 'node:path'
import { Client } from './client.js'
import { CHECKOUT, type Command, type CommandOptions, launch, run } from './command.js'
import { descendants } from './processes.js'
import { type Files, makeSite, type Site } from './site.js'
import { until } from './until.js'

/** The built command, on the Node that runs the tests. */
export const CLI = [process.execPath, join(CHECKOUT, 'dist/cli.cjs')]

/** With extra authorities, every Node below Rouse would spend most of its launch on reading certificates. */
function quickToLaunch(options: CommandOptions): CommandOptions {
  return { ...options, env: { NODE_EXTRA_CA_CERTS: undefined, ...options.env } }
}

/**
 * What comes and goes beside a site's programs: the watchdog, the spare Node, the tools that stand in for /proc,
 * and a process amid its exec or its exit, which `ps` shows in brackets.
 */
const PASSING = /rouse-(?:watchdog|spare)|^\S*\/(?:lsof|ps) |^[[(].*[\])]$/

interface StartOptions extends CommandOptions {
  args?: string[]
  /** `null` leaves `--port` out. */
  port?: number | null
  /** What to run in place of the built command. */
  cli?: string[]
}

/** A running server, and a client for it. */
export class Rouse extends Client {
  constructor(
    url: string,
    readonly site: Site,
    readonly command: Command,
  ) {
    super(url)
  }

  get pid() {
    return this.command.pid
  }

  get log() {
    return this.command.log
  }

  /** Resolves to the exit code. */
  stop(signal?: NodeJS.Signals) {
    return this.command.stop(signal)
  }

  /** The programs that it runs for the site. */
  children() {
    // Between its fork and its exec, a child still has its parent's command line.
    const own = this.command.child.spawnargs.join(' ')
    return descendants(this.pid).filter(({ command }) => command !== own && !PASSING.test(command))
  }

  /** Every other process below it must be gone too. */
  waitForNoChildren() {
    const describe = () => `the end of ${JSON.stringify(descendants(this.pid))}`
    return until(() => descendants(this.pid).length === 0, { describe })
  }
}

function servesSites(site: Site, args: string[]) {
  const config = site.path('rouse.yaml')
  const isFile = statSync(config, { throwIfNoEntry: false })?.isFile()
  return args.includes('--sites') || (isFile && /^sites:/m.test(site.read('rouse.yaml')))
}

/** Runs `rouse --port 0` in the site's folder, and resolves once it has printed its URL. */
export async function startRouse(site: Site, options: StartOptions = {}) {
  const { args = [], port = 0, cli = CLI, ...commandOptions } = options
  const portFlag = port === null ? [] : ['--port', String(port)]
  // A server of sites records which of them were opened, and that must stay out of the real home folder.
  if (servesSites(site, args) && !options.env?.HOME)
    commandOptions.env = { XDG_DATA_HOME: makeSite().root, ...options.env }
  const command = launch([...cli, ...args, ...portFlag], quickToLaunch({ cwd: site.root, ...commandOptions }))
  const url = await command.stdout.waitFor(/https?:\/\/[\w.:[\]-]+:\d+(?=\D)/).catch((cause) => {
    throw new Error(`Rouse did not start:\n${command.log.text}`, { cause })
  })
  return new Rouse(url, site, command)
}

/** Serves a new site that holds `files`, with `config` as its rouse.yaml. */
export function serve(files: Files = {}, { config, ...options }: StartOptions & { config?: object } = {}) {
  const site = makeSite(files)
  if (config) site.configure(config)
  return startRouse(site, options)
}

/** Runs a command that ends by itself, by default in an empty folder. */
export function runRouse(args: string[], options: CommandOptions = {}) {
  return run([...CLI, ...args], quickToLaunch({ ...options, cwd: options.cwd ?? makeSite().root }))
}
