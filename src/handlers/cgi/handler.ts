import { pipeline } from 'node:stream/promises'
import type { RequestContext } from '../../context.js'
import { assertUnchanged } from '../../disk/replaced.js'
import { Failure } from '../../failure.js'
import { clientGone } from '../../http/body/request-body.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { crashed, detailsOf, exitedWithoutAnswer } from '../../process/diagnose.js'
import type { ProcessGroup } from '../../process/os/process-group.js'
import { backendFailure, timedOut } from '../../protocols/backend-error.js'
import { CgiReplyParser } from '../../protocols/cgi/reply-parser.js'
import { OPTIONAL_REQUEST_VARIABLES } from '../../protocols/cgi/request-variables.js'
import { cgiVariables, placeOf } from '../../protocols/cgi/variables.js'
import { ReplyBuilder } from '../../protocols/reply-builder.js'
import { spoolReply } from '../../protocols/reply-spool.js'
import { SilenceTimer } from '../../protocols/silence-timer.js'
import type { FileTarget } from '../../routing/target.js'
import { within } from '../../time/deadline.js'
import type { Handler } from '../handler.js'
import { checkExecutables, scriptsOf, usesProtocol } from '../script/executables.js'

/** How long to wait for the exit status of a program that has closed its output. */
const EXIT_WAIT_MS = 250

/** An executable that runs once for each request. */
export const cgiHandler: Handler = {
  kind: 'cgi',
  takes: usesProtocol('cgi'),
  serve: serveCgi,
  check: checkExecutables,
}

/** The program gets no arguments, whatever the query. */
async function serveCgi({ request, disk, site }: RequestContext, target: FileTarget): Promise<Reply> {
  const { planner } = scriptsOf(site)
  const { readTimeout } = planner.settingsOf(target.file)
  // The program must be told the length before it reads.
  if (request.body?.length === undefined) await request.spoolBody()
  const command = planner.commandOf(target.file, disk)
  for (const name of OPTIONAL_REQUEST_VARIABLES) delete command.env[name]
  for (const [name, bytes] of Object.entries(cgiVariables(request, placeOf(request, target)))) {
    // FastCGI programs are used to an empty CONTENT_LENGTH. Here it must be absent (RFC 3875, section 4.1.2).
    if (!bytes && OPTIONAL_REQUEST_VARIABLES.has(name)) continue
    command.env[name] = Buffer.from(bytes, 'latin1').toString()
  }
  const group = await site.supervisor
    .run(command, request, { stdin: 'pipe', captureStdout: true })
    .catch((error) => {
      assertUnchanged(target.file)
      throw error
    })
  return spoolReply(await exchangeWithProgram(group, request, readTimeout), request)
}

function exchangeWithProgram(group: ProcessGroup, request: SiteRequest, readTimeout: number): Promise<Reply> {
  const { stdout } = group
  const fail = (error: unknown): void => {
    builder.fail(backendFailure(error, group.command.name, detailsOf(group)))
    stdout.destroy()
    void group.stop()
  }
  const silence = new SilenceTimer(readTimeout, () => {
    // The program is waiting for the client's upload, which bodyTimeout limits.
    if (request.body?.silence.isRunning) return silence.refresh()
    group.kill()
    fail(timedOut(readTimeout))
  })
  const builder = new ReplyBuilder({
    resume() {
      silence.resume()
      stdout.resume()
    },
    abort: () => fail(clientGone()),
  })
  const parser = new CgiReplyParser(builder, { isHead: request.method === 'HEAD', allowBareText: true })
  const leave = (): unknown => builder.isOver || fail(clientGone())
  if (request.gone) leave()
  else request.onGone(leave)

  stdout.on('error', fail).on('data', (chunk: Buffer) => {
    if (!builder.isOver) silence.refresh()
    try {
      silence.isPaused = !parser.write(chunk)
      if (silence.isPaused) stdout.pause()
      builder.flush()
    } catch (error) {
      fail(error)
    }
  })
  const finish = async (): Promise<void> => {
    silence.resume()
    // If there was no output, only the exit status tells whether the program succeeded.
    await (parser.isEmpty ? group.silent : within(EXIT_WAIT_MS, group.exited))
    if (parser.isEmpty && group.exit !== 0) throw exitedWithoutAnswer(group)
    if (typeof group.exit === 'string') throw crashed(group)
    parser.end()
  }
  stdout.once('end', () => finish().catch(fail))
  void Promise.all([group.ended, new Promise((resolve) => stdout.once('close', resolve))]).then(() =>
    silence.stop(),
  )

  async function* input(): AsyncGenerator<Buffer> {
    // Each chunk restarts the timeout, so that a slow upload does not count against the program.
    for await (const chunk of request.body?.chunks() ?? []) {
      silence.refresh()
      yield chunk
    }
  }
  // A program is free to leave its input unread, so a broken pipe is no failure.
  pipeline(input, group.stdin).catch((error) => error instanceof Failure && !builder.isOver && fail(error))
  return builder.reply
}
