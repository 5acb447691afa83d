import { mkdirSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { dirname, join } from 'node:path'
import { html } from '../../text/html.js'
import { logFile } from './paths.js'
import { serverCommand, serverVariables } from './server-command.js'
import { query, type ServiceManager, type Step } from './service-manager.js'

const LABEL = 'rouse.sites'
const DOMAIN = `gui/${process.getuid?.()}`
const AGENT = `${DOMAIN}/${LABEL}`

/** No step needs privileges, because macOS lets any user open ports 80 and 443. */
export const launchd: ServiceManager = {
  name: 'launchd',
  summary: 'launchd starts Rouse whenever you log in.',
  logCommand: () => ['tail', logFile()],
  isAvailable: () => query('launchctl', 'print', DOMAIN).succeeded,
  isWaiting: () => false,

  install() {
    mkdirSync(dirname(agentFile()), { recursive: true })
    writeFileSync(agentFile(), propertyList(), { mode: 0o644 })
    return [...unload(), load()]
  },

  start: () => [isLoaded() ? ['launchctl', 'kickstart', AGENT] : load()],
  stop: unload,
  uninstall: () => [...unload(), ['rm', '-f', agentFile()]],
}

function agentFile(): string {
  return join(homedir(), 'Library/LaunchAgents', `${LABEL}.plist`)
}

function isLoaded(): boolean {
  return query('launchctl', 'print', AGENT).succeeded
}

function load(): Step {
  return ['launchctl', 'bootstrap', DOMAIN, agentFile()]
}

function unload(): Step[] {
  return isLoaded() ? [['launchctl', 'bootout', AGENT]] : []
}

function propertyList(): string {
  const string = (text: string): string => html`<string>${text}</string>`.markup
  const variables = Object.entries(serverVariables()).map(
    ([name, value]) => `<key>${name}</key>${string(value)}`,
  )
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
  <key>Label</key>${string(LABEL)}
  <key>ProgramArguments</key>
  <array>
    ${serverCommand().map(string).join('\n    ')}
  </array>
  <key>EnvironmentVariables</key>
  <dict>
    ${variables.join('\n    ')}
  </dict>
  <key>RunAtLoad</key><true/>
  <key>KeepAlive</key><dict><key>SuccessfulExit</key><false/></dict>
  <!-- Otherwise macOS slows down the agent and every project that it starts. -->
  <key>ProcessType</key>${string('Interactive')}
  <key>StandardOutPath</key>${string(logFile())}
  <key>StandardErrorPath</key>${string(logFile())}
</dict>
</plist>
`
}
