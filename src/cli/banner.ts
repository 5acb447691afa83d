import { realpathSync } from 'node:fs'
import { usesLocalAuthority } from '../config/schema/tls-settings.js'
import type { Site } from '../context.js'
import { findPhpCgi, phpInstallCommand, phpVersion } from '../handlers/php/php-cgi.js'
import { isLoopback, unbracket } from '../http/addresses.js'
import { jsonFormat } from '../observe/log/json.js'
import { logFormatName } from '../observe/log/log.js'
import { isLocalName } from '../pipeline/guards.js'
import { OWN_PREFIX } from '../pipeline/own-routes.js'
import { paintFor } from '../text/colour.js'
import { plainText } from '../text/plain-text.js'
import { lanUrls, qrCode } from './lan.js'
import { describeProjects, nameProjects } from './projects.js'

const LAN_WARNING = 'Everyone on this network can read the site and run its scripts.'
const NO_NETWORK = 'This machine has no network address. Join a network, and start Rouse again.'

/** The text that Rouse prints once it listens. With a machine-readable log format, it is one line in that format. */
export async function banner(site: Site, url: string): Promise<string> {
  const { config, files } = site
  const format = logFormatName(config)
  // Listing the root takes time, so it is done only when the output is a terminal.
  const projects = config.sites ? [] : describeProjects(files, process.stdout.isTTY)
  const [lanUrl, ...otherUrls] = config.lan ? lanUrls(url, config.host) : []
  const serving = `Serving ${config.root} at ${url}${projects.length > 0 ? ` (${projects.join('; ')})` : ''}`
  const lanNote = lanUrl ? `On the network: ${[lanUrl, ...otherUrls].join(', ')}. ${LAN_WARNING}` : NO_NETWORK
  const message = config.lan ? `${serving}. ${lanNote}` : serving
  if (format === 'json' && !config.log.file) return `${jsonFormat.notice({ level: 'info', message })}\n`
  if (format !== 'pretty') return `${plainText(message)}\n`
  const paint = paintFor(process.stdout)
  const names = process.stdout.isTTY && !config.production && (await nameProjects(site))
  const rows = [
    config.lan && ['Network', lanUrl ?? NO_NETWORK],
    ...otherUrls.map((other) => ['', other]),
    ['Root', config.root],
    names && [config.sites ? 'Sites' : 'Projects', names],
    ...projects.map((project) => ['Project', project]),
    ['PHP', describePhp(config.php.command)],
    !config.production && isOnLoopback(url) && ['Dashboard', url + OWN_PREFIX],
    !config.production && config.live && ['Live', 'pages reload when you save'],
    usesLocalAuthority(config) && ['HTTPS', 'if the browser warns, run: rouse trust'],
  ].flatMap((row) =>
    row ? `  ${paint('dim', String(row[0]).padEnd(9))}  ${plainText(String(row[1]))}\n` : [],
  )
  if (lanUrl) {
    const code = await qrCode(lanUrl, paint('dim', ' ') !== ' ')
    rows.push(...['', ...code, '', paint('yellow', LAN_WARNING)].map((line) => `${line && `  ${line}`}\n`))
  }
  return `\n  ${paint('bold', 'Rouse'.padEnd(9))}  ${paint('cyan', url)}\n${rows.join('')}\n`
}

/** If --host is a network address, no client comes from loopback, so the dashboard cannot be reached. */
function isOnLoopback(url: string): boolean {
  const hostname = URL.parse(url)?.hostname ?? ''
  return isLocalName(hostname) || isLoopback(unbracket(hostname))
}

function describePhp(configured: string | undefined): string {
  const program = findPhpCgi(configured)
  if (program) return `${phpVersion(realpathSync(program)) ?? 'found'} (${program})`
  if (configured) return `${configured} was not found. Correct --php-cgi or php.command.`
  return `not installed. For PHP pages: ${phpInstallCommand() ?? 'install php-cgi'}`
}
