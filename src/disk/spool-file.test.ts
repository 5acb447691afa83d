import { expect, test, vi } from 'vitest'
import { SpoolFile } from './spool-file.js'

// A disk of 100 bytes, since a test may not fill or mount a real one.
vi.mock('node:fs/promises', () => {
  let free = 100
  const open = async () => {
    let size = 0
    return {
      async write(_bytes, _offset, length) {
        if (length > free) throw Object.assign(new Error('no space left'), { code: 'ENOSPC' })
        free -= length
        size += length
        return { bytesWritten: length }
      },
      async close() {
        free += size
      },
    }
  }
  return { open, unlink: async () => {} }
})

test('on a full disk the largest client loses a file, and cannot take one from a smaller', async () => {
  const evicted: string[] = []
  const fileOf = (client: string) => new SpoolFile({ client, evict: () => evicted.push(client) })
  const [large, small] = [fileOf('large'), fileOf('small')]
  await small.append(Buffer.alloc(10))
  await large.append(Buffer.alloc(90))
  await expect(large.append(Buffer.alloc(1))).rejects.toThrow('no space')
  expect(evicted).toEqual([])
  await small.append(Buffer.alloc(20))
  expect([evicted, small.size]).toEqual([['large'], 30])
})
