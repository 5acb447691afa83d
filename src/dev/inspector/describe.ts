import { processOf } from '../../control/names.js'
import { errorOf } from '../../control/processes.js'
import type { RequestDetails, RequestReport } from '../../control/reports.js'
import { forEachHeader, getHeader, type HeaderList } from '../../http/headers.js'
import { reportBody } from './body-report.js'
import { type CurlRequest, curlCommand } from './curl.js'
import type { Inspector } from './inspector.js'
import { maskBody, maskHeader, maskQuery } from './masking.js'
import type { Recording } from './recording.js'
import { whyNoReplay } from './replay.js'

const MAX_URL_LENGTH = 500
/** Output comes through a pipe of its own, and may arrive after the reply. */
const LATE_OUTPUT_MS = 100

/** A row of the list. */
export function summarise({ id, sent, began, endedAt, status, handler }: Recording): RequestReport {
  return {
    id,
    time: new Date(performance.timeOrigin + began).toISOString(),
    method: sent.method,
    host: sent.host.replace(/:\d*$/, '').slice(0, MAX_URL_LENGTH),
    url: maskQuery(sent.target.slice(0, MAX_URL_LENGTH)),
    status,
    durationMs: (endedAt ?? performance.now()) - began,
    isOpen: endedAt === undefined,
    handler,
    process: handler && processOf(handler),
  }
}

export async function describe(
  inspector: Inspector,
  recording: Recording,
  reveals: boolean,
): Promise<RequestDetails> {
  const { sent, replyHeaders, replyLength, failure } = recording
  const maskText = reveals ? (text: string): string => text : maskBody
  const pairsOf = (headers: HeaderList): [string, string][] => {
    const pairs: [string, string][] = []
    forEachHeader(headers, (name, value) => pairs.push([name, reveals ? value : maskHeader(name, value)]))
    return pairs
  }
  const url = `${sent.peer.tls ? 'https' : 'http'}://${sent.host}${reveals ? sent.target : maskQuery(sent.target)}`
  const requestHeaders = pairsOf(sent.headers)
  const length = replyLength === undefined ? [] : ['Content-Length', String(replyLength)]
  return {
    ...summarise(recording),
    url,
    client: sent.peer.address,
    error: failure && [failure.message, errorOf(failure)].filter(Boolean).join('\n'),
    timing: timingOf(inspector, recording),
    request: {
      headers: requestHeaders,
      body: await reportBody(recording.requestBody, sent.headers, maskText),
    },
    reply: {
      headers: pairsOf([...replyHeaders, ...length]),
      body: await reportBody(recording.replyBody, replyHeaders, maskText),
    },
    ...outputOf(inspector, recording),
    curl: curlCommand({
      method: sent.method,
      url,
      headers: requestHeaders,
      body: bodyForCurl(recording, reveals),
    }),
    whyNoReplay: whyNoReplay(recording),
  }
}

function bodyForCurl(
  { requestBody, hasWholeRequest, sent }: Recording,
  reveals: boolean,
): CurlRequest['body'] {
  if (!requestBody) return undefined
  if (requestBody.isCut || !hasWholeRequest) return 'missing'
  const { bytes } = requestBody
  if (reveals) return bytes
  // What is compressed cannot be masked.
  if (getHeader(sent.headers, 'content-encoding')) return 'missing'
  const text = bytes.toString()
  const masked = maskBody(text)
  return masked === text ? bytes : Buffer.from(masked)
}

function timingOf({ starts }: Inspector, recording: Recording): RequestDetails['timing'] {
  const { began, handler = '', failure, endedAt = performance.now(), answeredAt = endedAt } = recording
  const start = starts.all.find(
    ({ name, at }) => at > began && at < answeredAt && processOf(name) === processOf(handler),
  )
  const readyAt = start?.at ?? (failure?.code === 'cannot-start' ? answeredAt : began)
  return { startMs: readyAt - began, waitMs: answeredAt - readyAt, replyMs: endedAt - answeredAt }
}

/** A process does not say which request a line of output belongs to, so lines are matched by time. */
function outputOf(inspector: Inspector, recording: Recording): Pick<RequestDetails, 'output' | 'overlaps'> {
  const { handler, began, endedAt = performance.now() } = recording
  if (handler === undefined) return { output: [], overlaps: false }
  const process = processOf(handler)
  const others = inspector.recordings.filter((other) => other !== recording && other.handler === handler)
  const until = Math.min(
    endedAt + LATE_OUTPUT_MS,
    ...others.map((other) => other.began).filter((at) => at > endedAt),
  )
  // A PHP page's lines carry its own name, and those of other pages are left out.
  const isItsOwn = (name: string): boolean =>
    name === handler || (!name.endsWith('.php') && processOf(name) === process)
  return {
    output: inspector.journal.between(began, until).filter(({ name }) => name && isItsOwn(name)),
    overlaps: others.some((other) => other.began < endedAt && (other.endedAt ?? endedAt) > began),
  }
}
