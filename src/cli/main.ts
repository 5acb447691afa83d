#!/usr/bin/env node
import { createRequire } from 'node:module'
import { Command, CommanderError } from 'commander'
import { ConfigError } from '../config/validate.js'
import { errorMessage } from '../failure.js'
import { addConfigFlags } from './flags.js'
import { serve } from './serve.js'

const FAILED = 1
const WRONG_USAGE = 2

const program = new Command('rouse')
  .description('Drop a script or a PHP file into a folder and it is a URL.')
  .version(createRequire(import.meta.url)('rouse-server/package.json').version)
  .exitOverride()

addConfigFlags(program.command('serve', { isDefault: true }).argument('[root]', 'folder to serve')).action(
  serve,
)

try {
  await program.parseAsync()
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE
  } else {
    console.error(`rouse: ${errorMessage(error)}`)
    process.exitCode = error instanceof ConfigError ? WRONG_USAGE : FAILED
  }
}
