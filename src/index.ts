// The library. Its public types, with their documentation, are in types/.
import { loadConfig } from './config/load.js'
import { ConfigError } from './config/validate.js'
import { subscribe } from './observe/log/subscribe.js'
import { RunningRouse } from './rouse.js'
import type { Rouse, RouseOptions } from './types/index.js'

export { ConfigError }

export async function createRouse({ onEvent, ...options }: RouseOptions = {}): Promise<Rouse> {
  if (onEvent !== undefined && typeof onEvent !== 'function')
    throw new ConfigError('onEvent must be a function.')
  const rouse = new RunningRouse(await loadConfig(options), () => loadConfig(options))
  const { server } = rouse
  if (onEvent) subscribe(server.events, onEvent)
  await rouse.start().catch(async (error) => {
    await rouse.close()
    throw error
  })
  return {
    listen: (address) => server.listen(address),
    middleware: server.middleware,
    close: () => rouse.close(),
  }
}
