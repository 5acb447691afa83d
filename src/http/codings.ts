import type { Transform } from 'node:stream'
import zlib from 'node:zlib'

export interface Coding {
  /** Flushes after every write, so that a stream is never held back. */
  compressor(): Transform
  decompressor(): Transform
}

interface Zstd {
  createZstdCompress?(options: { flush: number }): Transform
  createZstdDecompress?(): Transform
}

const { constants } = zlib
const { createZstdCompress, createZstdDecompress } = zlib as Zstd
const ZSTD_FLUSH = 1
/** Brotli's default of 11 is for compressing once, ahead of time. */
const BROTLI_QUALITY = 4

/** By Content-Encoding, the best first. zstd is there from Node 22.15. */
export const CODINGS = new Map<string, Coding>()

if (createZstdCompress && createZstdDecompress) {
  CODINGS.set('zstd', {
    compressor: () => createZstdCompress({ flush: ZSTD_FLUSH }),
    decompressor: createZstdDecompress,
  })
}
CODINGS.set('br', {
  compressor: () =>
    zlib.createBrotliCompress({
      flush: constants.BROTLI_OPERATION_FLUSH,
      params: { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY },
    }),
  decompressor: zlib.createBrotliDecompress,
})
CODINGS.set('gzip', {
  compressor: () => zlib.createGzip({ flush: constants.Z_SYNC_FLUSH }),
  decompressor: zlib.createGunzip,
})
