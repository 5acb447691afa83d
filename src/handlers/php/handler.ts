import { walkRules } from '../../config/schema/rule-settings.js'
import type { RequestContext, Site } from '../../context.js'
import { assertUnchanged, FileReplaced } from '../../disk/replaced.js'
import { Snapshot } from '../../disk/snapshot.js'
import { Failure } from '../../failure.js'
import { clientGone } from '../../http/body/request-body.js'
import { isDeveloper } from '../../http/developer.js'
import { discard, type Reply } from '../../http/reply.js'
import { describeExit } from '../../process/diagnose.js'
import { appendToTail } from '../../process/os/output.js'
import type { ProcessGroup } from '../../process/os/process-group.js'
import { ownerToRunAs } from '../../process/os/users.js'
import { BackendError, backendFailure, hasDied, isUnreachable } from '../../protocols/backend-error.js'
import { serverSoftwareFor } from '../../protocols/cgi/server-software.js'
import { cgiVariables, placeOf } from '../../protocols/cgi/variables.js'
import type { Outcome } from '../../protocols/fastcgi/exchange.js'
import { encodeHead } from '../../protocols/fastcgi/records.js'
import { spoolReply } from '../../protocols/reply-spool.js'
import { perTarget } from '../../routing/per-target.js'
import type { Entry, FileTarget } from '../../routing/target.js'
import { whileServing } from '../../services/workers/while-serving.js'
import type { Examine, Handler } from '../handler.js'
import { dotenvOf } from './dotenv.js'
import { withImplicitFlush } from './implicit-flush.js'
import { findPhpCgi, phpCgiMissing } from './php-cgi.js'
import type { Worker } from './pool/master.js'
import { PhpPools } from './pools.js'
import { isHtmlPage, isNavigation, PageErrors, withErrorsShown } from './shown-errors.js'
import { versionChecker, versionFor } from './version.js'

/** Each failed attempt has found one dead worker, and they may all have been killed together. */
const MAX_ATTEMPTS = 100
/** What php-cgi answers when it cannot open the page. */
const NO_INPUT = Buffer.from('No input file specified.\n')

/** A page that php-cgi runs. */
export const phpHandler: Handler = {
  kind: 'php',
  takes: '.php',
  serve(context, target) {
    const { services, config } = context.site
    const workers = services.tiedTo(target.file.path)
    if (workers.length === 0) return servePhp(context, target)
    return whileServing(workers, config.idleTimeout, () => servePhp(context, target))
  },
  check: checkPages,
}

function checkPages(pages: Entry[], site: Site, examine: Examine): void {
  const { config } = site
  const disk = new Snapshot()
  for (const page of pages) examine(page.name, () => void dotenvOf(page, site, disk))
  const versionFault = versionChecker(disk, site)
  for (const page of pages) examine(page.name, () => versionFault(page))
  const [first] = pages
  const mayRunElsewhere = [...walkRules(config.rules)].some(({ rule }) => rule.fastcgi)
  if (first && !mayRunElsewhere && !findPhpCgi(config.php.command))
    examine(first.name, () => phpCgiMissing(config.php.command))
}

const pageSettingsOf = perTarget(({ file }, { disk, site }: RequestContext) => ({
  dotenv: dotenvOf(file, site, disk),
  version: versionFor(file, disk, site),
  software: serverSoftwareFor(file.path, file.root, disk, site.config.htaccess),
}))

async function servePhp(context: RequestContext, target: FileTarget): Promise<Reply> {
  const { request, site } = context
  const { supervisor, events, config } = site
  const { file } = target
  const { body } = request
  // A slow upload must not hold a worker.
  if (body) await request.spoolBody()
  // A page may leave part of the body unread, and PHP would take that for the start of the next request.
  const keepConnection = !body
  const { dotenv, version, software } = pageSettingsOf(target, context)
  const variables = cgiVariables(request, placeOf(request, target), dotenv)
  variables.SERVER_SOFTWARE = software
  const head = encodeHead(variables, keepConnection)
  const output: string[] = []
  const errors = config.production ? undefined : new PageErrors()
  const onStderr = (line: string): void => {
    errors?.addLine(line)
    appendToTail(output, line)
    events.emit('output', { name: file.name, stream: 'stderr', line })
  }

  const settings = withImplicitFlush(request.phpSettings, file, config)
  for (let attempt = 1; ; attempt++) {
    const pool = supervisor.fleet(PhpPools).poolFor(ownerToRunAs(file.stats.uid), dotenv, version, settings)
    let worker: Worker | undefined
    try {
      const turn = pool.acquire(request)
      request.onGone(() => pool.withdraw(request.sent, clientGone()))
      const taken = turn instanceof Promise ? await turn : turn
      request.onGone(undefined)
      const { master, connection } = taken
      worker = taken
      if (request.gone) {
        master.release(taken)
        throw clientGone()
      }
      const { readTimeout } = config
      const onDone = (outcome: Outcome): void =>
        outcome === 'complete' && keepConnection
          ? master.release(taken)
          : master.releaseAfterClose(taken, outcome, readTimeout)
      const isHead = request.method === 'HEAD'
      const reply = await connection.exchange({
        head,
        body,
        isHead,
        keepConnection,
        readTimeout,
        onStderr,
        sendsSignals: true,
        onDone,
      })
      if (reply.status === 404 && reply.body instanceof Buffer && reply.body.equals(NO_INPUT))
        assertUnchanged(file)
      if (!errors) return spoolReply(reply, request)
      const showsErrors = isNavigation(request) && isDeveloper(request, config)
      const [fatal] = errors.fatal
      if (fatal && hidesFatalError(reply, showsErrors)) {
        discard(reply)
        throw new Failure('php-error', fatal.replace(/\s+/g, ' '), { script: file.name, output })
      }
      return spoolReply(
        showsErrors && !isHead && isHtmlPage(reply) ? withErrorsShown(reply, errors) : reply,
        request,
      )
    } catch (error) {
      if (error instanceof FileReplaced) throw error
      if (isUnreachable(error) && attempt < MAX_ATTEMPTS) continue
      throw await describeFailure(error, file.name, worker, output)
    }
  }
}

/**
 * Whether a fatal error would go unseen: the reply is a blank 500, or is not HTML that the error box could be added to.
 */
function hidesFatalError(reply: Reply, showsErrors: boolean): boolean {
  const { status, body } = reply
  const isBlank = !body || (body instanceof Buffer && body.toString().trim() === '')
  return (status === 500 && isBlank) || (showsErrors && !isHtmlPage(reply))
}

async function describeFailure(
  error: unknown,
  name: string,
  worker: Worker | undefined,
  output: string[],
): Promise<Failure> {
  if (!worker || !(error instanceof BackendError && error.fault === 'closed'))
    return backendFailure(error, name, { output })
  const { instance, options } = worker.master
  const group = instance.group as ProcessGroup
  const isUnforked = options.children === 0
  // php-cgi does not report how a worker that it forked has ended.
  const exit = isUnforked && (await hasDied(group)) ? group.exit : undefined
  const how = exit === undefined ? '' : `: it ${describeExit(exit)}`
  return new Failure(
    'crashed',
    `The PHP worker that ran ${name} ended before its reply was complete${how}.`,
    {
      script: name,
      output: [...output, ...group.tail],
      exit,
      ...(isUnforked
        ? {}
        : { fix: 'To learn which signal ended it, run the page with `--idle-timeout -1`.' }),
    },
  )
}
