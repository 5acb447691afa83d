import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { Snapshot } from '../disk/snapshot.js'
import { SaveTracker } from './save-tracker.js'

beforeEach(() => void vi.useFakeTimers().advanceTimersByTime(1))
afterEach(() => void vi.useRealTimers())

test('a gap is given up after 250 ms, but only by a fresh look at the disk', () => {
  const saves = new SaveTracker()
  saves.isFileMidSave(new Snapshot(), '/app', true)
  const batch = new Snapshot()
  expect(saves.isFileMidSave(batch, '/app', false)).toBe(true)
  vi.advanceTimersByTime(250)
  expect(saves.isFileMidSave(batch, '/app', false)).toBe(true)
  expect(saves.isFileMidSave(new Snapshot(), '/app', false)).toBe(false)
})
