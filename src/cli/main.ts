#!/usr/bin/env node
import { CommanderError } from 'commander'
import { ConfigError } from '../config/validate.js'
import { errorMessage, Failure } from '../failure.js'
import { createCommandLine } from './command-line.js'
import { describeProblem } from './print.js'
import { closeHungUpTerminalsAtExit } from './terminal.js'

const FAILED = 1
const WRONG_USAGE = 2

function report(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE
  } else {
    console.error(
      `rouse: ${describeProblem(errorMessage(error), error instanceof Failure ? error.details : {})}`,
    )
    process.exitCode = error instanceof ConfigError ? WRONG_USAGE : FAILED
  }
}

closeHungUpTerminalsAtExit()
createCommandLine().parseAsync().catch(report)
