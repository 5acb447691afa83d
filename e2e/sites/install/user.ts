import { execFileSync, spawnSync } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { stringify } from 'yaml'
import { CHECKOUT, CLI, Client, cleanUp, freePort, makeSite, run, shellScript } from '../../harness/index.js'
import type { Files } from '../../harness/site.js'
import { ALICE, IS_ROOT } from '../../process/owners.js'
import { atTerminal } from '../../tls/terminal.js'

export const SITES_FILE = '.config/rouse/sites.yaml'
export const QUESTION = 'Run these commands now? [y/N] '

/** The background server refuses to run as root. */
const IDENTITY = IS_ROOT ? { uid: ALICE, gid: ALICE } : {}
export const UID = IDENTITY.uid ?? process.getuid()

/** The built command, or a copy of it if the user cannot read root's. */
function readableCli() {
  if (spawnSync(CLI[0], [CLI[1], '--version'], IDENTITY).status === 0) return CLI
  const copy = makeSite()
  const { packages } = JSON.parse(fs.readFileSync(join(CHECKOUT, 'package-lock.json'), 'utf8'))
  const needed = Object.keys(packages).filter((name) => name && !packages[name].dev)
  for (const name of ['dist', 'package.json', ...needed].filter((it) => fs.existsSync(join(CHECKOUT, it))))
    fs.cpSync(join(CHECKOUT, name), copy.path(name), { recursive: true })
  fs.copyFileSync(process.execPath, copy.path('node'))
  return [copy.path('node'), copy.path('dist/cli.cjs')]
}

/**
 * A user with a scratch home, and free high ports in their sites.yaml. Stand-ins hide the real sudo and service
 * managers. They fail, unless `files` replaces them.
 */
export async function makeUser(files: Files = {}) {
  const cli = readableCli()
  const ports = { port: await freePort(), httpPort: await freePort() }
  const home = makeSite({
    'bin/sudo': shellScript('echo sudo "$@" >> "$HOME/ran"; exit 1'),
    'bin/systemctl': shellScript('echo offline; exit 1'),
    'bin/launchctl': shellScript('exit 1'),
    ran: '',
    [SITES_FILE]: stringify({ ...ports, tls: true }),
    ...files,
  })
  home.symlink('bin/node', cli[0])
  const unset = Object.keys(process.env).map((name) => [name, undefined])
  const env = {
    ...Object.fromEntries(unset),
    HOME: home.root,
    SHELL: '/bin/sh',
    PATH: `${home.path('bin')}:/usr/bin:/bin`,
  }
  const giveHome = () => IS_ROOT && execFileSync('chown', ['-hR', `${UID}:${UID}`, home.root])

  const user = {
    home,
    ...ports,
    /** Runs `rouse ...args` in a folder of the home. */
    rouse(args: string[], cwd = '.', variables = {}) {
      giveHome()
      return run([...cli, ...args], { ...IDENTITY, env: { ...env, ...variables }, cwd: home.path(cwd) })
    },
    shell(commands: string) {
      home.write('bin/rouse', shellScript(`exec "${cli.join('" "')}" "$@"`))
      return run(['/bin/sh', '-ec', commands], { ...IDENTITY, env, cwd: home.root })
    },
    /** Runs `rouse sites ...args`, which must succeed, and returns its output. */
    async sites(...args: string[]) {
      const { code, output } = await user.rouse(['sites', ...args])
      if (code !== 0) throw new Error(`rouse sites ${args.join(' ')} failed:\n${output}`)
      return output
    },
    /** Runs `rouse sites <command>` at a terminal, and answers its question. */
    async answer(command: string, reply: string) {
      giveHome()
      const terminal = atTerminal(['sites', command], env, { ...IDENTITY, cli, cwd: home.root })
      await terminal.answer(QUESTION, `${reply}\r`)
      return { code: await terminal.exited, screen: await terminal.screen.waitForClose() }
    },
    http: (host: string, path = '/') => new Client(`http://127.0.0.1:${ports.httpPort}`).get(path, { host }),
    https: (host: string, path = '/') =>
      new Client(`https://127.0.0.1:${ports.port}`).request(path, {
        headers: { host },
        servername: host,
        ca: fs.readFileSync(home.path(`${DATA_FOLDER}/authority/cert.pem`)),
      }),
  }
  return user
}

export const DATA_FOLDER = `${process.platform === 'darwin' ? 'Library/Application Support' : '.local/share'}/rouse`

export type User = Awaited<ReturnType<typeof makeUser>>

/** Installs with no question to answer. The server is stopped when the test ends. */
export function install(user: User) {
  cleanUp(() => user.rouse(['sites', 'stop']))
  return user.sites('install')
}
