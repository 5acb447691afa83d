import fs from 'node:fs'
import { join } from 'node:path'
import { makeFolder, startDaemon } from './daemon.js'

interface FpmOptions {
  workers?: number
  /** A loopback port to listen on in place of the socket. */
  port?: number
  ini?: Record<string, string>
}

/** Starts php-fpm with a fixed number of workers, on the Unix socket whose path it returns. */
export async function startPhpFpm({ workers = 4, ini = {}, port }: FpmOptions = {}) {
  const folder = makeFolder('fpm')
  const socket = join(folder, 'fpm.sock')
  const config = join(folder, 'fpm.conf')
  const listen = port ? `127.0.0.1:${port}` : socket
  const lines = ['[global]', `error_log = ${folder}/log`, '[www]', `listen = ${listen}`, 'pm = static']
  fs.writeFileSync(config, [...lines, `pm.max_children = ${workers}`, ''].join('\n'))
  const settings = Object.entries(ini).flatMap(([key, value]) => ['-d', `${key}=${value}`])
  const flags = ['--nodaemonize', '--force-stderr', '--allow-to-run-as-root', '--fpm-config', config]
  const address = port ? { host: '127.0.0.1', port } : { path: socket }
  const daemon = await startDaemon([findPhpFpm(), ...flags, ...settings], address, folder)
  return { ...daemon, socket }
}

/** Debian puts the version in its name. */
function findPhpFpm() {
  return fs.readdirSync('/usr/sbin').findLast((name) => /^php-fpm[\d.]*$/.test(name)) ?? 'php-fpm'
}
