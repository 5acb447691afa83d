import { type FileHandle, open, unlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { errorCode } from '../failure.js'
import { type ClientKey, FairShare, type ResourceHolder } from '../limits/fair-share.js'

const READ_BYTES = 256 * 1024
const DISK_FULL = new Set(['ENOSPC', 'EDQUOT'])

/**
 * Tracks how many bytes each client has on the disk. It has no limit, because only a failed write shows that the disk
 * is full.
 */
const diskSpace = new FairShare()

/**
 * A temporary file for a body. It can be read while it grows, but only one `append` may run at a time. When the disk
 * is full, one file of the client that uses the most space is closed, and that file's `owner` is evicted.
 */
export class SpoolFile implements ResourceHolder {
  /** The number of bytes written. A failed `append` does not change it. */
  size = 0
  readonly client: ClientKey
  #handle: Promise<FileHandle> | undefined
  #closing: Promise<void> | undefined

  constructor(private readonly owner: ResourceHolder) {
    this.client = owner.client
  }

  async append(bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      try {
        const file = await this.#open()
        const { bytesWritten } = await file.write(bytes, done, bytes.length - done, this.size + done)
        done += bytesWritten
      } catch (error) {
        const evicted = DISK_FULL.has(errorCode(error) ?? '') && diskSpace.evictFor(this.client, bytes.length)
        if (!(evicted instanceof SpoolFile)) throw error
        await evicted.close()
      }
    }
    this.size += bytes.length
    if (!this.#closing) diskSpace.claim(this, bytes.length)
  }

  /** Reads one chunk, starting at `position`, which must be less than `size`. */
  async read(position: number): Promise<Buffer> {
    const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, this.size - position))
    const { bytesRead } = await (await this.#open()).read(buffer, 0, buffer.length, position)
    if (bytesRead === 0) throw new Error('A temporary file was cut short.')
    return buffer.subarray(0, bytesRead)
  }

  /** Resolves once the disk space is free. It can be called more than once. */
  async close(): Promise<void> {
    diskSpace.release(this)
    this.#closing ??= this.#handle?.then((file) => file.close()).catch(() => {})
    await this.#closing
  }

  mayEvict(): boolean {
    return this.owner.mayEvict?.() ?? true
  }

  evict(): void {
    this.owner.evict()
  }

  #open(): Promise<FileHandle> {
    this.#handle ??= openNamelessFile()
    return this.#handle
  }
}

/** The file is unlinked immediately, so it is not left behind even after SIGKILL. */
async function openNamelessFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `rouse-body-${crypto.randomUUID()}`)
  const file = await open(path, 'wx+', 0o600)
  await unlink(path)
  return file
}
