import { existsSync, readFileSync } from 'node:fs'
import type { Config } from '../../../config/schema/schema.js'
import { decodeText } from '../../../disk/read.js'
import { errorMessage } from '../../../failure.js'
import { detached } from '../../../sites/install/detached.js'
import {
  bestManager,
  installedManager,
  makeStateFolder,
  portsFor,
  recordManager,
  refuseRoot,
  removeInstalledFiles,
} from '../../../sites/install/installation.js'
import { resolvesLocalhostNames } from '../../../sites/install/neighbours.js'
import { sitesFile } from '../../../sites/install/paths.js'
import type { ServiceManager, Step } from '../../../sites/install/service-manager.js'
import { editSitesFile } from '../../../sites/install/sites-file.js'
import { formatUrl, publicUrl } from '../../../sites/public-url.js'
import { authorityFolder } from '../../../tls/local/authority.js'
import { askAndRun, mayRun, runSteps } from '../../steps.js'
import { endServer, launchServer, refusePortsInUse } from './server.js'

/** Safe to repeat, which also restarts the server. */
export async function install(): Promise<void> {
  refuseRoot()
  const written = await editSitesFile((editor) => editor.list())
  makeStateFolder()
  const { manager, steps } = await chooseManager(written)
  const ports = portsFor(manager, written)
  // On a second install, the ports are in use by the first.
  const isPortNew = ports.port !== written.port || ports.httpPort !== written.httpPort
  if (manager !== installedManager() && (isPortNew || !installedManager())) await refusePortsInUse(ports)
  await endServer()
  const config = await editSitesFile((editor) => {
    if (!written.tls) editor.set('tls', true)
    editor.set('port', ports.port)
    editor.set('httpPort', ports.httpPort)
  })
  // This comes first, so that `uninstall` can clean up after a step that fails.
  recordManager(manager)
  runSteps(steps)
  await launchServer(manager, config)
  await printNextSteps(manager, config)
}

export async function uninstall(): Promise<void> {
  const manager = installedManager()
  if (!manager && !existsSync(sitesFile())) return console.log('The background server is not installed.')
  await askAndRun(manager?.uninstall() ?? [], 'remove the service and close its ports')
  await endServer()
  if (existsSync(sitesFile())) {
    const text = decodeText(readFileSync(sitesFile())).trimEnd()
    console.log(`Removing ${sitesFile()}, which held:\n\n${text.replace(/^(?=.)/gm, '  ')}\n`)
  }
  removeInstalledFiles()
  console.log('Rouse no longer runs in the background. Your projects are untouched.')
  if (existsSync(authorityFolder()))
    console.log(`The certificate authority stays, because rouse --https uses it too: ${authorityFolder()}`)
}

async function chooseManager(config: Config): Promise<{ manager: ServiceManager; steps: Step[] }> {
  const installed = installedManager()
  const isManaged = installed !== undefined && installed !== detached
  const manager = isManaged ? installed : bestManager()
  if (manager === detached) console.log('Neither systemd nor launchd is running here.')
  const ports = portsFor(manager, config)
  const steps = manager.install(ports)
  const purpose = `have ${manager.name} open ports ${ports.httpPort} and ${ports.port}, for this machine only`
  if ((await mayRun(steps, purpose)) && hasPrivilegesFor(steps)) return { manager, steps }
  if (isManaged) throw new Error('Nothing was changed.')
  console.log('Going on without privileges. To use them later, run this again at a terminal.')
  return { manager: detached, steps: [] }
}

/** Asks for the password before anything is changed, since not every user may use sudo. */
function hasPrivilegesFor(steps: Step[]): boolean {
  try {
    if (steps.some(([program]) => program === 'sudo')) runSteps([['sudo', 'true']])
    return true
  } catch (error) {
    console.log(errorMessage(error))
    return false
  }
}

async function printNextSteps(manager: ServiceManager, config: Config): Promise<void> {
  const plainUrl = formatUrl('http', 'localhost', portsFor(manager, config).httpPort)
  console.log(`${manager.summary}

Your sites are listed at ${plainUrl} and ${publicUrl('localhost', config)}

  rouse sites park ~/code    serve each folder in ~/code at its own name
  rouse sites link           serve this folder
  rouse trust                make browsers accept the HTTPS certificates`)
  if (await resolvesLocalhostNames()) return
  console.log(`
This system does not resolve names such as shop.localhost. Chrome, Firefox, curl and your Node.js projects
do not need it to. For other programs, add each name to /etc/hosts, or on Linux install libnss-myhostname.`)
}
