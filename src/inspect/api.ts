import { Readable } from 'node:stream'
import { Failure, toFailure } from '../failure.js'
import { type Reply, textReply } from '../http/reply.js'
import type { Supervised } from '../process/supervised.js'
import type { RouseServer } from '../server/server.js'
import type { Journal } from './journal.js'
import { findNamed, goesBy } from './names.js'
import { reportProcesses } from './processes.js'
import type { ActionReport, LogEntry, Overview } from './reports.js'
import { listRoutes } from './routes.js'
import type { Traffic } from './traffic.js'

/** A follower that falls this far behind is cut off. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024

/** What the dashboard and the commands ask of a running server. Callers decide who may ask. */
export class ControlApi {
  readonly #serverId = crypto.randomUUID()

  constructor(
    private readonly server: RouseServer,
    private readonly journal: Journal,
    private readonly traffic: Traffic,
  ) {}

  /** `call` is a method and a name, such as `GET processes`. Never rejects. */
  async answer(call: string, query: URLSearchParams): Promise<Reply> {
    try {
      const name = query.get('name') ?? undefined
      return call === 'GET logs'
        ? this.#logs(name, query.has('follow'))
        : json(200, await this.#run(call, name, query))
    } catch (error) {
      const { status, message, details } = toFailure(error)
      return json(status, { cause: message, ...details })
    }
  }

  async #run(call: string, name: string | undefined, query: URLSearchParams): Promise<unknown> {
    const { supervisor, site } = this.server
    switch (call) {
      case 'GET processes':
        return reportProcesses(supervisor.all)
      case 'GET routes':
        return listRoutes(site)
      case 'GET overview':
        return this.#overview(Number(query.get('after')) || 0)
      case 'POST restart':
        return act(
          name === undefined ? supervisor.all.filter(isAwake) : findNamed(supervisor.all, name),
          'restart',
        )
      case 'POST stop':
        return act(findNamed(supervisor.all, name ?? ''), 'stop')
      default:
        throw new Failure('not-found', `The API has no ${call}.`)
    }
  }

  async #overview(after: number): Promise<Overview> {
    const { config, supervisor } = this.server
    const { requests, latency } = this.traffic
    const processes = await reportProcesses(supervisor.all)
    return {
      root: config.root,
      serverId: this.#serverId,
      processes,
      requests,
      latency,
      logs: this.journal.after(after),
    }
  }

  /** One JSON object a line. */
  #logs(name: string | undefined, follow: boolean): Reply {
    const { journal, server } = this
    const body = new Readable({ read() {} }).on('error', () => {})
    let backlog = Number.POSITIVE_INFINITY
    const write = (entry: LogEntry): void => {
      if (body.readableLength > MAX_UNREAD_BYTES + backlog) body.destroy(new Error('the reader fell behind'))
      else if (name === undefined || (entry.name && goesBy(entry.name, name)))
        body.push(`${JSON.stringify(entry)}\n`)
    }
    const leave = (): void => {
      journal.followers.delete(write)
      server.closing.removeEventListener('abort', end)
    }
    const end = (): void => {
      leave()
      body.push(null)
    }
    for (const entry of journal.after(0)) write(entry)
    backlog = body.readableLength
    if (follow && !server.closing.aborted) {
      journal.followers.add(write)
      server.closing.addEventListener('abort', end)
      body.once('close', leave)
    } else end()
    return { status: 200, headers: ['Content-Type', 'application/x-ndjson'], body }
  }
}

/** One that fails does not keep the others from their turn. */
async function act(targets: Supervised[], action: 'restart' | 'stop'): Promise<ActionReport> {
  const report: ActionReport = { done: [], failed: [] }
  const outcomes = await Promise.allSettled(targets.map((target) => target[action]()))
  for (const [i, { name }] of targets.entries()) {
    const outcome = outcomes[i]
    if (outcome?.status === 'rejected') {
      const {
        message,
        details: { fix, remedy, output },
      } = toFailure(outcome.reason)
      report.failed.push({ name, cause: message, fix, remedy, output })
    } else report.done.push(name)
  }
  return report
}

function isAwake({ instances, backoff }: Supervised): boolean {
  return instances.size > 0 || backoff.lastFailure !== undefined
}

function json(status: number, value: unknown): Reply {
  return textReply(status, JSON.stringify(value), 'application/json')
}
