import { writeFileSync } from 'node:fs'
import { networkInterfaces } from 'node:os'
import { join } from 'node:path'
import { stateFolder } from './paths.js'
import { serverCommand, serverVariables } from './server-command.js'
import { type Ports, query, type ServiceManager, type Step } from './service-manager.js'

// A user's own systemd cannot open ports below 1024. So these are system units, whose service runs as the user.
const UNIT_FOLDER = '/etc/systemd/system'
const UID = process.getuid?.()
const SERVICE = `rouse-sites-${UID}.service`
const HTTP_SOCKET = `rouse-sites-${UID}-http.socket`
const HTTPS_SOCKET = `rouse-sites-${UID}-https.socket`
const SOCKETS = [HTTP_SOCKET, HTTPS_SOCKET]

const systemctl = (...args: string[]): Step => ['sudo', 'systemctl', ...args]

export const systemd: ServiceManager = {
  name: 'systemd',
  summary: 'systemd holds the ports, and starts Rouse as you on the first request.',
  logCommand: () => ['journalctl', '-u', SERVICE],

  // "degraded" only means that some other unit has failed.
  isAvailable: () => /^(?:running|degraded|starting)$/.test(query('systemctl', 'is-system-running').output),

  isWaiting: () => SOCKETS.every(isActive),

  install(ports) {
    const files = Object.entries(unitsFor(ports)).map(([name, text]) => {
      const path = join(stateFolder(), name)
      writeFileSync(path, text)
      return path
    })
    return [
      ['sudo', 'install', '-m', '644', ...files, UNIT_FOLDER],
      systemctl('daemon-reload'),
      // A service that is already running would keep its old sockets.
      ...(isInstalled() ? [systemctl('stop', ...SOCKETS, SERVICE)] : []),
      systemctl('enable', '--now', ...SOCKETS),
    ]
  },

  start: () => (systemd.isWaiting() ? [] : [systemctl('start', ...SOCKETS)]),

  // While the sockets are open, the next request would start the service again.
  stop: () => (SOCKETS.some(isActive) ? [systemctl('stop', ...SOCKETS, SERVICE)] : []),

  uninstall() {
    if (!isInstalled()) return []
    return [
      systemctl('disable', '--now', ...SOCKETS, SERVICE),
      ['sudo', 'rm', '-f', ...[SERVICE, ...SOCKETS].map((name) => join(UNIT_FOLDER, name))],
      systemctl('daemon-reload'),
    ]
  },
}

function isInstalled(): boolean {
  return query('systemctl', 'cat', SERVICE).succeeded
}

function isActive(unit: string): boolean {
  return query('systemctl', 'is-active', unit).succeeded
}

function unitsFor({ port, httpPort }: Ports): Record<string, string> {
  return {
    [SERVICE]: serviceUnit(),
    [HTTP_SOCKET]: socketUnit('httpPort', httpPort),
    [HTTPS_SOCKET]: socketUnit('port', port),
  }
}

function serviceUnit(): string {
  const [node, ...args] = serverCommand()
  // systemd expands variables in a command's arguments, but not in its program.
  const command = [node, ...args.map((arg) => arg.split('$').join('$$'))]
  const variables = Object.entries(serverVariables()).map(([name, value]) => `${name}=${value}`)
  return `[Unit]
Description=Rouse sites
Requires=${SOCKETS.join(' ')}
After=${SOCKETS.join(' ')}

[Service]
User=${UID}
ExecStart=${command.map(quote).join(' ')}
${variables.map((variable) => `Environment=${quote(variable)}`).join('\n')}
Sockets=${SOCKETS.join(' ')}
# Only Rouse gets SIGTERM, so that it can stop its sites in order.
KillMode=mixed
`
}

function socketUnit(setting: keyof Ports, port: number): string {
  const hasIPv6 = Object.values(networkInterfaces()).some((all) => all?.some((it) => it.address === '::1'))
  const addresses = hasIPv6 ? ['127.0.0.1', '[::1]'] : ['127.0.0.1']
  return `[Unit]
Description=Rouse sites, port ${port}

[Socket]
${addresses.map((address) => `ListenStream=${address}:${port}`).join('\n')}
FileDescriptorName=${setting}
Service=${SERVICE}

[Install]
WantedBy=sockets.target
`
}

/** systemd reads the same escapes in quotes as JSON does, and expands % (systemd.syntax(7), systemd.unit(5)). */
function quote(word: string): string {
  return JSON.stringify(word).replaceAll('%', '%%')
}
