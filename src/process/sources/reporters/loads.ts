// Node loads this before a script, through NODE_OPTIONS. It then hides itself from the script.
import { reportLoads } from './report-loads.js'

delete require.cache[__filename]
const preloaded: string[] = Reflect.get(process, '_preload_modules') ?? []
Object.defineProperty(process, '_preload_modules', {
  value: preloaded.filter((path) => !path.endsWith('/loads.cjs')),
})
reportLoads()
