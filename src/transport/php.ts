import { within } from '../deadline.js'
import type { Snapshot } from '../disk/snapshot.js'
import type { Events } from '../events.js'
import { Failure } from '../failure.js'
import { clientGone } from '../http/body.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import type { Child } from '../process/child.js'
import { describeExit } from '../process/diagnose.js'
import { nearestDotenv } from '../process/environment.js'
import type { Instance } from '../process/instance.js'
import type { Address } from '../process/launch.js'
import type { Lease } from '../process/lease.js'
import { appendToTail } from '../process/output.js'
import type { Supervisor } from '../process/supervisor.js'
import type { WorkerPool } from '../process/worker-pool.js'
import type { FileTarget } from '../routing/target.js'
import { BackendError, backendFailure, hasDied, isUnreachable } from './backend-error.js'
import { cgiVariables, placeOf } from './cgi/variables.js'
import { openSocket } from './connect.js'
import { FastCgiConnection } from './fastcgi/connection.js'
import type { Outcome } from './fastcgi/exchange.js'
import { encodeHead, GET_VALUES } from './fastcgi/records.js'

/** Each failed attempt has found one dead worker, and they may all have been killed together. */
const MAX_ATTEMPTS = 100
const FATAL_ERROR = /PHP (?:Fatal|Parse) error/

export interface PhpContext {
  supervisor: Supervisor
  events: Events
  config: { readTimeout: number; production: boolean }
}

/** A connection pins its worker, so each worker has exactly one. */
const connections = new WeakMap<Instance, FastCgiConnection>()

export async function servePhp(
  request: SiteRequest,
  target: FileTarget,
  disk: Snapshot,
  { supervisor, events, config }: PhpContext,
): Promise<Reply> {
  const { file } = target
  const { body } = request
  // A slow upload must not hold a worker.
  if (body) await body.spool()
  // A script may leave part of its body unread, which PHP would take for the start of the next request.
  const keepConnection = !body
  const variables = cgiVariables(request, placeOf(request, target), nearestDotenv(disk, file.path, file.root))
  const head = encodeHead(variables, keepConnection)
  const output: string[] = []
  let fatal: string | undefined
  const onStderr = (line: string): void => {
    if (FATAL_ERROR.test(line)) fatal ??= line
    appendToTail(output, line)
    events.emit('output', { name: file.name, stream: 'stderr', line })
  }

  for (let attempt = 1; ; attempt++) {
    const pool = supervisor.php(file.stats.uid)
    const turn = pool.acquire(request.sent)
    const lease = turn instanceof Promise ? await waitInQueue(turn, pool, request) : turn
    if (request.gone) {
      lease.release()
      throw clientGone()
    }
    try {
      const kept = connections.get(lease.instance)
      const connection = kept?.isOpen ? kept : await connect(lease)
      const { readTimeout } = config
      const onDone = (outcome: Outcome): void => settle(lease, outcome, readTimeout)
      const isHead = request.method === 'HEAD'
      const reply = await connection.exchange({
        head,
        body,
        isHead,
        keepConnection,
        readTimeout,
        onStderr,
        onDone,
      })
      // With display_errors off, a fatal error is an empty 500. We know its cause, and can show it.
      if (!fatal || reply.status !== 500 || reply.body || config.production) return reply
      throw new Failure('php-error', fatal.replace(/\s+/g, ' '), { script: file.name, output })
    } catch (error) {
      if (isUnreachable(error) && attempt < MAX_ATTEMPTS) continue
      throw await explain(error, file.name, lease.instance.child as Child, output)
    }
  }
}

function waitInQueue(turn: Promise<Lease>, pool: WorkerPool, request: SiteRequest): Promise<Lease> {
  request.onGone(() => pool.withdraw(request.sent, clientGone()))
  return turn.finally(() => request.onGone(undefined))
}

async function connect(lease: Lease): Promise<FastCgiConnection> {
  const worker = lease.instance
  try {
    const connection = new FastCgiConnection(await openSocket(worker.address as Address))
    if (!connections.has(worker)) {
      worker.signal.addEventListener('abort', () => worker.leases === 0 && connections.get(worker)?.close())
    }
    connections.set(worker, connection)
    return connection
  } catch (error) {
    settle(lease, isUnreachable(error) ? 'failed' : 'complete', 0)
    throw error
  }
}

function settle(lease: Lease, outcome: Outcome, readTimeout: number): void {
  if (outcome === 'abandoned') {
    void becomesFree(lease.instance, readTimeout).then((isFree) =>
      settle(lease, isFree ? 'complete' : 'failed', 0),
    )
    return
  }
  // SIGTERM would only cut a sleep short and let the script run on.
  if (outcome === 'failed') lease.instance.kill('failed a request')
  lease.release()
}

/** A worker accepts its next connection only once its script has ended. */
async function becomesFree(worker: Instance, timeout: number): Promise<boolean> {
  const socket = await openSocket(worker.address as Address).catch(() => undefined)
  if (!socket) return false
  socket.write(GET_VALUES, 'latin1')
  const answered = new Promise((resolve) => socket.once('data', resolve).once('close', resolve))
  const isFree = await (timeout ? within(timeout, answered) : answered.then(() => true))
  socket.destroy()
  return isFree
}

async function explain(error: unknown, name: string, worker: Child, output: string[]): Promise<Failure> {
  const hasCrashed = error instanceof BackendError && error.fault === 'closed' && (await hasDied(worker))
  if (!hasCrashed) return backendFailure(error, name, { output })
  const details = { script: name, exit: worker.exit, output: [...output, ...worker.tail] }
  return new Failure('crashed', `The PHP worker that ran ${name} ${describeExit(worker.exit)}.`, details)
}
