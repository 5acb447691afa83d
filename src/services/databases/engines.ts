import type { ServiceSettings } from '../../config/schema/process-settings.js'
import type { Engine } from './engine.js'
import { mariadb } from './mariadb.js'
import { postgres } from './postgres.js'
import { redis } from './redis.js'

export type EngineName = NonNullable<ServiceSettings['use']>

export const ENGINES: Record<EngineName, Engine> = { mariadb, postgres, redis }
