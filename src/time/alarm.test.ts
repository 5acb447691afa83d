import { once } from 'node:events'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { Alarm } from './alarm.js'

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

test.each([
  ['once', [5500], 5500],
  ['later', [100, 2500], 2550],
  ['sooner', [5000, 100], 150],
])('an alarm that is set %s rings once, on time', (_, settings, due) => {
  const alarm = new Alarm()
  const began = performance.now()
  const rung: number[] = []
  for (const ms of settings) {
    alarm.set(ms, () => rung.push(performance.now() - began))
    vi.advanceTimersByTime(50)
  }
  vi.advanceTimersByTime(60_000)
  // The fake clock counts a millisecond for the turn in which sockets are read.
  expect(rung).toEqual([due + 1])
})

test('one that is cleared stays silent, and its timer is soon gone', () => {
  const alarm = new Alarm()
  const ring = vi.fn()
  alarm.set(3_600_000, ring)
  alarm.clear()
  // A second, and the turn in which sockets are read.
  vi.advanceTimersByTime(1001)
  expect(vi.getTimerCount()).toBe(0)
  expect(ring).not.toHaveBeenCalled()
})

test('news that came during a stall is heard before it rings', async () => {
  vi.useRealTimers()
  const alarm = new Alarm()
  const ring = vi.fn()
  const { port1, port2 } = new MessageChannel()
  const news = once(port2, 'message')
  await nextTurn()
  alarm.set(1, ring)
  port1.postMessage('answer')
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10)
  await news
  alarm.clear()
  port1.close()
  await nextTurn()
  expect(ring).not.toHaveBeenCalled()
})
