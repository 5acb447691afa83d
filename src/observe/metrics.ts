import type { Handler } from 'hono'
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client'
import { Snapshot } from '../disk/snapshot.js'
import type { AppEnv } from '../front/app.js'
import type { RouseServer } from '../front/server.js'
import { addCertificateMetrics } from './certificate-metrics.js'

const METHODS = new Set(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'])
const BUCKET_SECONDS = [0.001, 0.005, 0.025, 0.1, 0.25, 1, 2.5, 10]
/** Each process name is a separate series, so names beyond this many are counted as `other`. */
const MAX_NAMES = 200

/** Counts what the server does, in Prometheus's terms. */
export class Metrics {
  readonly #registry = new Registry()
  readonly #names = new Set<string>()

  constructor(server: RouseServer) {
    const { events, supervisor, inFlight } = server
    const registers = [this.#registry]
    collectDefaultMetrics({ register: this.#registry })
    const counter = (name: string, help: string, labelNames: string[] = []): Counter =>
      new Counter({ name, help, labelNames, registers })
    const requests = counter('rouse_requests_total', 'Requests answered.', ['method', 'status'])
    const bytes = counter('rouse_response_bytes_total', 'Bytes of response bodies sent.')
    const starts = counter('rouse_process_starts_total', 'Processes started.', ['name'])
    const crashes = counter('rouse_process_crashes_total', 'Processes that crashed.', ['name'])
    const duration = new Histogram({
      name: 'rouse_request_duration_seconds',
      help: 'Time from a request to the last byte of its answer.',
      buckets: BUCKET_SECONDS,
      registers,
    })
    new Gauge({
      name: 'rouse_requests_in_flight',
      help: 'Requests being answered, streams and WebSockets included.',
      registers,
      collect() {
        this.set(inFlight.count)
      },
    })
    new Gauge({
      name: 'rouse_processes',
      help: 'Processes alive.',
      labelNames: ['kind'],
      registers,
      collect() {
        for (const kind of ['script', 'php', 'service']) this.set({ kind }, 0)
        for (const { kind, instances } of supervisor.all) this.inc({ kind }, instances.size)
      },
    })
    addCertificateMetrics(this.#registry, () => server.certificates)
    events
      .on('request', (event) => {
        requests.inc({ method: METHODS.has(event.method) ? event.method : 'other', status: event.status })
        bytes.inc(event.bytes)
        duration.observe(event.durationMs / 1000)
      })
      .on('start', ({ name }) => starts.inc(this.#label(name)))
      .on('stop', ({ name, crashed }) => crashed && crashes.inc(this.#label(name)))
  }

  /** The access rules are checked first, so that a password can protect the metrics. */
  readonly route: Handler<AppEnv> = async (hono) => {
    const { context, send } = hono.env
    context.answeredBy = 'metrics'
    context.disk = new Snapshot()
    const refusal = await context.site.rules?.protectOwnRoute(context)
    if (refusal) return send(Promise.resolve(refusal))
    const headers = { 'Content-Type': this.#registry.contentType, 'Cache-Control': 'no-store' }
    return hono.body(await this.#registry.metrics(), 200, headers)
  }

  #label(name: string): { name: string } {
    if (this.#names.size < MAX_NAMES) this.#names.add(name)
    return { name: this.#names.has(name) ? name : 'other' }
  }
}
