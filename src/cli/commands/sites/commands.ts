import type { Command } from 'commander'

/** The `rouse sites` commands. Each is loaded only when it is run. */
export function sitesCommands(program: Command): Command {
  const sites = program
    .createCommand('sites')
    .copyInheritedSettings(program)
    .usage('<command>')
    .description('serve every project at its own name, with nothing to start')
  const command = (usage: string, description: string): Command =>
    sites.command(usage).description(description)
  const installing = () => import('./install.js')
  const folders = () => import('./folders.js')
  const listing = () => import('./list.js')
  const server = () => import('./server.js')

  command('install', 'set Rouse up to run in the background').action(async () =>
    (await installing()).install(),
  )
  command('uninstall', 'stop it, and remove what was installed').action(async () =>
    (await installing()).uninstall(),
  )
  command('link [folder]', 'serve a folder as a site (default: this one)')
    .option('--host <name>', "the site's name (default: the folder's)")
    .action(async (folder, flags) => (await folders()).link(folder, flags))
  command('park [folder]', 'serve each folder in a folder as a site').action(async (folder) =>
    (await folders()).park(folder),
  )
  command('forget [folder]', 'undo link or park').action(async (folder) => (await folders()).forget(folder))
  command('list', 'list the sites and their URLs')
    .option('--json', 'print JSON')
    .action(async (flags) => (await listing()).list(flags))
  command('open [site]', "open a site in the browser (default: this folder's, or the list)").action(
    async (name) => (await listing()).open(name),
  )
  command('start', 'start the background server').action(async () => (await server()).start())
  command('stop', 'stop the background server and every site').action(async () => (await server()).stop())
  command('run', 'run that server in the foreground, as the service manager does').action(async () =>
    (await import('./run.js')).run(),
  )
  return sites
}
