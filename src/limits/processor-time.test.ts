import { expect, onTestFinished, test, vi } from 'vitest'
import { ProcessorTimeLimit } from './processor-time.js'

test.each([
  { passedMs: 60_000, processorMs: 400, isReached: false },
  { passedMs: 400, processorMs: 1600, isReached: false },
  { passedMs: 1000, processorMs: 1000, isReached: true },
])('a second, after $passedMs ms with $processorMs ms of processor time', (row) => {
  onTestFinished(() => void vi.restoreAllMocks())
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0)
  const limit = new ProcessorTimeLimit(1000)
  clock.mockReturnValue(row.passedMs)
  vi.spyOn(process, 'cpuUsage').mockReturnValue({ user: row.processorMs * 1000, system: 0 })
  expect(limit.isReached).toBe(row.isReached)
})
