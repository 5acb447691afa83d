import type { Variables } from '../../process/environment.js'
import type { Protocol } from '../tcp/protocols.js'

/** The name of the database, and of the user who owns it. */
export const ACCOUNT = 'app'

export interface Login {
  host: string
  port: number
  password: string
}

export interface SetupStep {
  argv: string[]
  input?: string
}

/** One kind of database that `use` can name. */
export interface Engine {
  title: string
  protocol: Protocol
  /** The name of its server. */
  program: string
  /** Where packages put the server, outside PATH. A `*` stands for a version. */
  folders: string[]
  packages: { apt: string; dnf: string; brew: string }
  /** The user that its package creates. */
  systemUser: string
  /** Finds the major version, in the output of `--version` and in a version file. */
  majorVersion: RegExp
  /** The files in which a data folder may have its version. */
  versionFiles: [string, ...string[]]
  /** The files that a new data folder needs. */
  files?(password: string, version: string): Record<string, string>
  /** The commands that fill a new data folder. */
  setup?(server: string, data: string, password: string): SetupStep[]
  /** The server's arguments. `{host}` and `{port}` are filled in when it starts. */
  arguments(data: string, socket: string): string[]
  url(login: Login): string
  /** The variables that programs usually read, given the database's URL. */
  variables(url: string, login: Login): Variables
  /** The PHP settings that name the socket behind the host `localhost`. */
  phpSocketSettings?: string[]
}

/** The names that Laravel, Rails, Django and Prisma projects commonly read. */
export function sqlVariables(driver: string, url: string, { host, port, password }: Login): Variables {
  return {
    DATABASE_URL: url,
    DB_CONNECTION: driver,
    DB_HOST: host,
    DB_PORT: String(port),
    DB_DATABASE: ACCOUNT,
    DB_NAME: ACCOUNT,
    DB_USERNAME: ACCOUNT,
    DB_USER: ACCOUNT,
    DB_PASSWORD: password,
  }
}
