import { constants, lstatSync, openSync, readlinkSync, realpathSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { RUNNING_AS_ROOT } from './ownership.js'

const APPEND = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT
const MODE = 0o640
const MAX_LINKS = 40
/** Symlinks such as /dev/stdout point to an open file descriptor, which may have no path. */
const SYSTEM_LINK = /^\/dev\/(?!shm\/)|^\/proc\/\w+\/fd\/\d+$/

/** Opens a log file. Root follows only symlinks that root owns, or a user could make it write to any file. */
export function openForAppending(path: string): number {
  let here = path
  for (let links = 0; links < MAX_LINKS; links++) {
    if (!RUNNING_AS_ROOT || SYSTEM_LINK.test(here)) return openSync(here, APPEND, MODE)
    const link = lstatSync(here, { throwIfNoEntry: false })
    if (!link?.isSymbolicLink()) return openSync(here, APPEND | constants.O_NOFOLLOW, MODE)
    const target = readlinkSync(here)
    // The folder's owner could have swapped the link while it was read.
    const after = lstatSync(here)
    if (link.uid !== 0 || after.ino !== link.ino || after.ctimeMs !== link.ctimeMs)
      throw new Error(`${here} is another user's symlink, and Rouse runs as root`)
    here = resolve(realpathSync(dirname(here)), target)
  }
  throw new Error(`${path} is a loop of symlinks`)
}
