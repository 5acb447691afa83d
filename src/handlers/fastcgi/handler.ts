import type { RequestContext } from '../../context.js'
import { Failure } from '../../failure.js'
import type { Reply } from '../../http/reply.js'
import type { Address } from '../../process/launch.js'
import { askProcess } from '../../protocols/ask-process.js'
import { BackendError } from '../../protocols/backend-error.js'
import { cgiVariables, placeOf } from '../../protocols/cgi/variables.js'
import { openSocket } from '../../protocols/connect.js'
import { FastCgiConnection } from '../../protocols/fastcgi/connection.js'
import { encodeHead } from '../../protocols/fastcgi/records.js'
import { spoolReply } from '../../protocols/reply-spool.js'
import type { FileTarget } from '../../routing/target.js'
import type { Handler } from '../handler.js'
import { checkExecutables, scriptsOf, sourcesOfExecutable, usesProtocol } from '../script/executables.js'

/** A `*.fcgi` program. */
export const fastCgiHandler: Handler = {
  kind: 'fastcgi',
  takes: usesProtocol('fastcgi'),
  serve: serveFastCgiProgram,
  check: checkExecutables,
  sourcesOf: sourcesOfExecutable,
}

/** Most FastCGI programs serve one connection at a time, so each request gets a new connection. */
async function serveFastCgiProgram(
  { request, disk, site }: RequestContext,
  target: FileTarget,
): Promise<Reply> {
  const { config, events } = site
  const scripts = scriptsOf(site)
  const { readTimeout, env: ownEnv } = scripts.planner.settingsOf(target.file)
  await request.spoolBody()
  const { file } = target
  const { name } = file
  // FastCGI libraries replace the environment with the request's variables, so the user's variables are sent with each
  // request.
  const env = {
    ...config.env,
    ...scripts.planner.dotenvOf(file, disk),
    ...ownEnv,
  }
  const call = {
    head: encodeHead(cgiVariables(request, placeOf(request, target), env), false),
    body: request.body,
    isHead: request.method === 'HEAD',
    keepConnection: false,
    readTimeout,
    onStderr: (line: string) => events.emit('output', { name, stream: 'stderr', line }),
  }
  return askProcess(scripts.processOf(file), request, disk, async (instance) => {
    try {
      return await new FastCgiConnection(await openSocket(instance.address as Address, readTimeout)).exchange(
        call,
      )
    } catch (error) {
      // It may be stuck for good, and later requests would queue behind it.
      if (error instanceof BackendError && error.fault === 'timeout') instance.drain('timed out')
      throw error
    }
  }).then((reply) => spoolReply(reply, request), suggestCgi)
}

/** A program that exits with 0 and without an answer is probably a CGI program that never read its socket. */
function suggestCgi(error: unknown): never {
  if (error instanceof Failure && error.details.exit === 0) {
    error.details.fix =
      'A FastCGI program must accept requests on file descriptor 0. If it prints one reply and exits, name it *.cgi.'
  }
  throw error
}
