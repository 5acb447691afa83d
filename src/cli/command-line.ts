import { readFileSync } from 'node:fs'
import { Command } from 'commander'
import { errorCode } from '../failure.js'
import { addCommandGroup } from './command-groups.js'
import { sitesCommands } from './commands/sites/commands.js'
import { addConfigFlags } from './flags.js'
import { refuseMistakes } from './mistakes.js'
import { serve } from './serve.js'

const EXAMPLES = `
Examples:
  rouse                          serve this folder at http://localhost:8080
  rouse www --live --open        serve www/, open it, and reload it as you save
  rouse new hello.py             write a working script, which answers at /hello
  rouse explain /api/users/7     see which file answers a URL, and why
  rouse logs hello.py -f         follow a script's output from another terminal
  rouse sites install            serve every project at its own name, with nothing to start
  rouse /srv/site --production --host 0.0.0.0 --port 80`

/** The command line. Each command but `serve` is loaded only when it is run. */
export function createCommandLine(): Command {
  const program = new Command('rouse')
    .description('Drop a script or a PHP file into a folder and it is a URL.')
    .usage('[root] [options]\n       rouse <command> [options]')
    .version(
      JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version,
      '-v, --version',
      'print the version',
    )
    .helpOption('-h, --help', 'print this help')
    .allowExcessArguments()
    .enablePositionalOptions()
    .configureOutput({ outputError: (text, write) => write(reword(text)) })
    .configureHelp({
      subcommandTerm: (command) => `${command.name()} ${command.usage()}`.replace(' [options]', ''),
    })
    .helpCommand('help [command]', "print a command's options")
    .addHelpText('after', EXAMPLES)
    .exitOverride()
  for (const serving of [
    program,
    program.command('serve').description('serve a folder; the same as no command'),
  ]) {
    addConfigFlags(serving.argument('[root]', 'the folder to serve (default: this one)'))
    serving.action((root) => serve(root, serving.optsWithGlobals()))
  }
  program.hook('preAction', refuseMistakes)

  const command = (usage: string, description: string, parent = program): Command =>
    parent
      .command(usage)
      .description(description)
      .option('--root <folder>', "the site's folder (default: this one)")
      .option('--config <file>', 'config file (default: rouse.yaml in the root, if there is one)')
      .option('--json', 'print JSON')
      .hook('preAction', exitWhenOutputCloses)
  const control = () => import('./commands/control.js')

  command('new <file>', 'write a working starter: .js, .ts, .py, .php, .cgi, .html or .md').action(
    async (file, flags) => (await import('./commands/new.js')).create(file, flags),
  )
  command('routes', 'list every URL and what answers it').action(async (flags) =>
    (await import('./commands/routes.js')).routes(flags),
  )
  command('explain <url>', 'say which file answers a URL, and why')
    .option('--method <name>', 'the request method', 'GET')
    .action(async (url, flags) => (await import('./commands/explain.js')).explain(url, flags))
  command('check', 'validate the config, and find what cannot start').action(async (flags) =>
    (await import('./commands/check.js')).check(flags),
  )
  command('ps', "list the running server's processes").action(async (flags) => (await control()).ps(flags))
  command('logs [script]', 'print the latest output of processes')
    .option('-f, --follow', 'keep printing as it comes')
    .action(async (name, flags) => (await control()).logs(name, flags))
  command('restart [script]', 'restart a script or service, or all of them').action(async (name, flags) =>
    (await control()).act('restart', name, flags),
  )
  command('stop <script>', 'stop a script or service').action(async (name, flags) =>
    (await control()).act('stop', name, flags),
  )
  const schedules = new Command('schedules')
    .copyInheritedSettings(program)
    .usage('list | run <name>')
    .description('list the schedules, or run one now')
  command('list', 'list each schedule with its next run and last result', schedules).action(async (flags) =>
    (await import('./commands/schedules.js')).list(flags),
  )
  command('run <name>', 'run a schedule now, and wait for its result', schedules).action(
    async (name, flags) => (await import('./commands/schedules.js')).run(name, flags),
  )
  addCommandGroup(program, schedules)
  command('hash-password', 'hash a password for basicAuth').action(async (flags) =>
    (await import('./commands/hash-password.js')).hashPassword(flags),
  )
  const mail = new Command('mail')
    .copyInheritedSettings(program)
    .usage('list | clear')
    .description('list or remove the mail that was caught')
  command('list', 'list the messages, the newest first', mail).action(async (flags) =>
    (await import('./commands/mail.js')).list(flags),
  )
  command('clear', 'remove every message', mail).action(async (flags) =>
    (await import('./commands/mail.js')).clear(flags),
  )
  addCommandGroup(program, mail)
  command('trust', 'trust the certificate authority behind --https').action(async (flags) =>
    (await import('./commands/trust.js')).trust(flags),
  )
  addCommandGroup(program, sitesCommands(program))
  return program
}

/** Rewrites Commander's error messages in the style of Rouse's own. */
function reword(complaint: string): string {
  const text = complaint
    .trim()
    .replace(/^error:/, 'rouse:')
    .replace(/^(.*)\n\((.*)\)$/, '$1. $2')
  if (text.includes("unknown option '--root"))
    return `rouse: To serve a folder, name it without --root: rouse www\n`
  return text.endsWith('?') ? `${text}\n` : `${text}. See --help.\n`
}

/** Exits quietly when a reader such as `head` closes the pipe. */
function exitWhenOutputCloses(): void {
  process.stdout.on('error', (error) => {
    if (errorCode(error) === 'EPIPE') process.exit()
    console.error(`rouse: cannot write the output: ${error.message}`)
    process.exit(1)
  })
}
