import type { Config } from '../../config/schema/schema.js'
import { serverFor } from './data.js'
import { ENGINES, type EngineName } from './engines.js'
import { DatabaseFolder } from './folder.js'

/** Throws if a database could not start, because its server is missing or of another version. It creates nothing. */
export function checkDatabase(name: string, use: EngineName, config: Config): undefined {
  serverFor(name, ENGINES[use], new DatabaseFolder(config, name, use).data)
}
