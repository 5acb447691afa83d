import type { Config } from '../config/schema/schema.js'
import type { User } from './os/users.js'

export type Variables = Record<string, string>

const ALWAYS_INHERITED = ['PATH', 'LANG', 'TZ', 'HOME', 'USER']

/** The environment that every process gets: the variables that it may inherit from Rouse, and the config's `env`. */
export function baseEnvironment(
  config: Pick<Config, 'production' | 'inheritEnv' | 'env'>,
  user: User | undefined,
): Variables {
  const isOtherUser = user !== undefined && user.uid !== process.geteuid?.()
  const env: Variables = {}
  const names =
    config.production || isOtherUser ? [...ALWAYS_INHERITED, ...config.inheritEnv] : Object.keys(process.env)
  for (const name of names) {
    const value = process.env[name]
    if (value !== undefined) env[name] = value
  }
  if (isOtherUser) Object.assign(env, { HOME: user.home, USER: user.name })
  return Object.assign(env, config.env)
}

export function mapVariables(variables: Variables, map: (value: string) => string): Variables {
  return Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, map(value)]))
}
