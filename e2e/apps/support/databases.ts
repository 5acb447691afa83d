import fs from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { makeSite, run } from '../../harness/index.js'

/** A scratch place for the data of development databases. The space in its name is there because macOS has one. */
export function makeDataHome() {
  const home = makeSite()
  const top = home.path('App Support/rouse-databases')
  return {
    env: { XDG_DATA_HOME: home.path('App Support') },
    /** The folder of a site's only database. */
    folderOf(root: string) {
      const site = fs
        .readdirSync(top)
        .find((name) => name.startsWith(root.split('/').at(-1) as string)) as string
      return join(top, site, fs.readdirSync(join(top, site))[0])
    },
  }
}

/** Runs a shell command as the manual says to, with the variables in the database's `env` file. */
export function runWithLogin(folder: string, command: string, ...args: string[]) {
  return run(['sh', '-c', `. "$0/env" && exec ${command}`, folder, ...args])
}

export async function outputWithLogin(folder: string, command: string, ...args: string[]) {
  const { code, stdout, output } = await runWithLogin(folder, command, ...args)
  expect(code, output).toBe(0)
  return stdout.trim()
}
