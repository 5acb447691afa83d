import { echoScript, type Rouse, type Site, until } from '../harness/index.js'

/** A command that runs `script` in a shell. `args` become $1, $2 and so on. */
export function sh(script: string, ...args: string[]) {
  return ['sh', '-c', script, 'sh', ...args]
}

/** Notes its process id in `file`, then stays. */
export function sleeper(file: string) {
  return sh(`echo $$ >> ${file}; exec sleep 600`)
}

/** A shell step that waits until the test writes `file`. */
export function gate(file: string) {
  return `until [ -e ${file} ]; do sleep 0.02; done`
}

export const ECHO_FILES = { '.echo.js': echoScript() }
export const ECHO_COMMAND = ['node', '.echo.js', '{port}']

export function linesOf(site: Site, file: string) {
  return site.has(file) ? site.read(file).split('\n').slice(0, -1) : []
}

export async function untilLines(site: Site, file: string, count: number) {
  await until(() => linesOf(site, file).length >= count, { describe: () => `${count} lines in ${file}` })
  return linesOf(site, file)
}

/** Makes a change, and resolves once the server has said `outcome` once more. */
export async function reloadBy(rouse: Rouse, change: () => unknown, outcome = 'Applied ') {
  const count = () => rouse.log.text.split(outcome).length
  const before = count()
  change()
  await until(() => count() > before, { describe: () => `"${outcome}" in:\n${rouse.log.text.slice(-2000)}` })
}

export function reconfigure(rouse: Rouse, config: object) {
  return reloadBy(rouse, () => rouse.site.configure(config))
}

export function hangUp(rouse: Rouse, outcome?: string) {
  return reloadBy(rouse, () => rouse.command.child.kill('SIGHUP'), outcome)
}
