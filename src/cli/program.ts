import { createRequire } from 'node:module'
import { Command } from 'commander'
import { ConfigError } from '../config/validate.js'
import { statNow } from '../disk/snapshot.js'
import { nearest } from '../nearest.js'
import { addConfigFlags } from './flags.js'
import { serve } from './serve.js'

const EXAMPLES = `
Examples:
  rouse                          serve this folder at http://localhost:8080
  rouse www --live --open        serve www/, open it, and reload it as you save
  rouse new hello.py             write a working script, which answers at /hello
  rouse explain /api/users/7     see which file answers a URL, and why
  rouse logs hello.py -f         follow a script's output from another terminal
  rouse /srv/site --production --host 0.0.0.0 --port 80`

/** The command line. Each command but `serve` is loaded only when it is run. */
export function createProgram(): Command {
  const program = new Command('rouse')
    .description('Drop a script or a PHP file into a folder and it is a URL.')
    .usage('[root] [options]\n       rouse <command> [options]')
    .version(createRequire(import.meta.url)('rouse-server/package.json').version)
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'rouse:')) })
    .helpCommand(true)
    .addHelpText('after', EXAMPLES)
    .exitOverride()
  for (const serving of [
    program,
    program.command('serve').description('serve a folder; the same as no command'),
  ]) {
    addConfigFlags(serving.argument('[root]', 'the folder to serve (default: this one)'))
    serving.action((root) => serve(root, serving.optsWithGlobals()))
  }
  program.hook('preAction', (_, acting) => (acting === program ? refuseMistypedCommand(program) : undefined))

  const command = (usage: string, description: string): Command =>
    program
      .command(usage)
      .description(description)
      .option('--root <folder>', "the site's folder (default: this one)")
      .option('--config <file>', 'config file (default: rouse.yaml in the root, if there is one)')
      .option('--json', 'print JSON')
  const control = () => import('./commands/control.js')

  command('new <file>', 'write a working starter: .js, .py, .php or .cgi').action(async (file, flags) =>
    (await import('./commands/new.js')).create(file, flags),
  )
  command('routes', 'list every URL and what answers it').action(async (flags) =>
    (await import('./commands/routes.js')).routes(flags),
  )
  command('explain <url>', 'say which file answers a URL and why; runs nothing')
    .option('--method <name>', 'the request method', 'GET')
    .action(async (url, flags) => (await import('./commands/explain.js')).explain(url, flags))
  command('check', 'validate the config and find what would fail to start').action(async (flags) =>
    (await import('./commands/check.js')).check(flags),
  )
  command('ps', "list the running server's processes").action(async (flags) => (await control()).ps(flags))
  command('logs [script]', 'print the latest output of every process, or of one')
    .option('-f, --follow', 'keep printing as it comes')
    .action(async (name, flags) => (await control()).logs(name, flags))
  command('restart [script]', 'restart a script or service, or all that are running').action(
    async (name, flags) => (await control()).act('restart', name, flags),
  )
  command('stop <script>', 'stop a script or service').action(async (name, flags) =>
    (await control()).act('stop', name, flags),
  )
  command('hash-password', 'hash a password for basicAuth; prompts, or reads standard input').action(
    async (flags) => (await import('./commands/hash-password.js')).hashPassword(flags),
  )
  command('trust', 'trust the local certificate authority behind --https').action(async (flags) =>
    (await import('./commands/trust.js')).trust(flags),
  )
  return program
}

function refuseMistypedCommand({ args: [word], commands }: Command): void {
  if (word === undefined || statNow(word)) return
  const [near] = nearest(
    word,
    commands.map((command) => command.name()),
  )
  if (near) throw new ConfigError(`There is no folder or command ${word}. Did you mean rouse ${near}?`)
}
