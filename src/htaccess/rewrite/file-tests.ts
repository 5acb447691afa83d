import type { Stats } from 'node:fs'
import { resolve } from 'node:path'
import { mayFollowLink } from '../../disk/ownership.js'
import { fromBytes } from '../../text/bytes.js'
import type { Pass } from '../model.js'

/** A path outside the root is treated as missing. */
export function statsOf(
  bytes: string,
  { context, documentRoot }: Pass,
  how: 'stat' | 'lstat',
): Stats | undefined {
  if (bytes[0] !== '/' || bytes.includes('\0')) return undefined
  const path = resolve(fromBytes(bytes))
  if (!`${path}/`.startsWith(documentRoot.root.replace(/\/?$/, '/'))) return undefined
  const stats = context.disk[how](bytes.endsWith('/') ? `${path}/` : path)
  return stats && (how === 'lstat' || mayFollowLink(path)) ? stats : undefined
}
