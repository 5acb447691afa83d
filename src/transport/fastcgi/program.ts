import type { Snapshot } from '../../disk/snapshot.js'
import type { Events } from '../../events.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import type { Address } from '../../process/launch.js'
import type { Supervisor } from '../../process/supervisor.js'
import type { FileTarget } from '../../routing/target.js'
import { BackendError } from '../backend-error.js'
import { cgiVariables, placeOf } from '../cgi/variables.js'
import { openSocket } from '../connect.js'
import { askProgram } from '../program.js'
import { FastCgiConnection } from './connection.js'
import { encodeHead } from './records.js'

/** A `*.fcgi` program. Most serve one connection at a time, so none is kept. */
export async function serveFastCgiProgram(
  request: SiteRequest,
  target: FileTarget,
  readTimeout: number,
  disk: Snapshot,
  { supervisor, events }: { supervisor: Supervisor; events: Events },
): Promise<Reply> {
  await request.body?.spool()
  const { name } = target.file
  const call = {
    head: encodeHead(cgiVariables(request, placeOf(request, target)), false),
    body: request.body,
    isHead: request.method === 'HEAD',
    keepConnection: false,
    readTimeout,
    onStderr: (line: string) => events.emit('output', { name, stream: 'stderr', line }),
  }
  return askProgram(supervisor.script(target.file), request, disk, async (instance) => {
    try {
      return await new FastCgiConnection(await openSocket(instance.address as Address, readTimeout)).exchange(
        call,
      )
    } catch (error) {
      // It may be stuck for good, and later requests would queue behind it.
      if (error instanceof BackendError && error.fault === 'timeout') instance.drain('timed out')
      throw error
    }
  })
}
