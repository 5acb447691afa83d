/**
 * A limit that is reached once `ms` have passed and this process has also used that much processor time.
 * On a busy machine the time may have gone to other processes, which is no fault of the work being timed.
 */
export class ProcessorTimeLimit {
  readonly #began = performance.now()
  readonly #cpuBefore = process.cpuUsage()

  constructor(private readonly ms: number) {}

  get isReached(): boolean {
    // The elapsed time is checked first, because it is much cheaper to read than the processor time.
    return performance.now() - this.#began >= this.ms && cpuMsSince(this.#cpuBefore) >= this.ms
  }
}

/** Like ProcessorTimeLimit, but as an AbortSignal, for work on another thread. */
export function processorTimeout(ms: number): { signal: AbortSignal; cancel(): void } {
  const controller = new AbortController()
  const cpuBefore = process.cpuUsage()
  const look = (): void => {
    const left = ms - cpuMsSince(cpuBefore)
    if (left > 0) timer = setTimeout(look, left).unref()
    else controller.abort()
  }
  let timer = setTimeout(look, ms).unref()
  return { signal: controller.signal, cancel: () => clearTimeout(timer) }
}

export function cpuMsSince(before: NodeJS.CpuUsage): number {
  const { user, system } = process.cpuUsage(before)
  return (user + system) / 1000
}
