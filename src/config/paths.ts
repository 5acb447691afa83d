import { realpathSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { forReplica } from './schema/process-settings.js'
import { walkRules } from './schema/rule-settings.js'
import type { Config } from './schema/schema.js'
import { ownPairs } from './schema/tls-settings.js'

const OUTPUT_STREAMS = ['log', 'stdout', 'stderr', 'null']

/** A relative path in the config starts from the config file's folder, which is normally the root. */
export function pathInConfig({ configFile }: Pick<Config, 'configFile'>, path: string): string {
  return resolve(dirname(configFile), path)
}

/** An output setting, with a file's name made absolute. */
export function outputTarget(config: Pick<Config, 'configFile'>, target: string): string {
  return OUTPUT_STREAMS.includes(target) ? target : pathInConfig(config, target)
}

/** The files that Rouse itself reads or writes, which must not be served. */
export function ownFiles(config: Config): string[] {
  const { services, hooks, rules, plugins, log } = config
  const commands = [
    ...Object.values(services).flatMap(({ stdout, stderr, replicas }) =>
      Array.from({ length: replicas }, (_, i) => ({
        stdout: forReplica(stdout, i),
        stderr: forReplica(stderr, i),
      })),
    ),
    ...Object.values(config.schedules),
    ...hooks.startup,
    ...hooks.shutdown,
    ...[...walkRules(rules)].flatMap(({ rule }) => rule.exec ?? []),
  ]
  const outputs = commands
    .flatMap(({ stdout, stderr }) => [stdout, stderr])
    .filter((name) => !OUTPUT_STREAMS.includes(name))
  const names = [
    config.configFile,
    ...outputs,
    ...plugins,
    log.file ?? [],
    ownPairs(config).map(({ key }) => key),
    [...walkRules(rules)].flatMap(({ rule }) => rule.proxy?.tls?.key ?? []),
  ]
  const paths = names.flat().map((name) => pathInConfig(config, name))
  return [...new Set(paths.flatMap((path) => [path, resolveSymlinks(path, config.root)]))]
}

/** Resolves a file's symlinks, but keeps the root's path as it was given. */
function resolveSymlinks(path: string, root: string): string {
  try {
    return join(root, relative(realpathSync(root), realpathSync(path)))
  } catch {
    // It does not exist yet.
    return path
  }
}
