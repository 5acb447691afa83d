import { setFlagsFromString } from 'node:v8'

/**
 * Sets V8 flags that speed up requests. Call it once the server listens, or Node's own modules would load more
 * slowly.
 */
export function tuneV8(): void {
  // With hundreds of running scripts, V8 concludes that sockets and timers are long-lived. It would then allocate
  // those of every request in the old generation, which is expensive to collect.
  setFlagsFromString('--no-allocation-site-pretenuring')
  // Few objects outlive a request, so a minor garbage collection takes less time than waking helper threads for it.
  setFlagsFromString('--no-parallel-scavenge')
  // Optimise hot code sooner. Node 20 has no mid-tier compiler (Maglev), and would wait for thousands of requests.
  if (process.versions.node.startsWith('20.')) setFlagsFromString('--interrupt-budget=15000')
}
