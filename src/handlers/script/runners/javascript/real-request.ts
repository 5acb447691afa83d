/**
 * A Request's signal stops following its source signal once the Request is garbage-collected. This map prevents that.
 */
const keptAlive = new WeakMap<Request, Request>()

/**
 * @hono/node-server gives an object that only imitates a Request. Node's own `new Request(request)` and
 * `fetch(request)` refuse it, so a handler gets a real one in its place.
 */
export function realRequest(imitation: Request): Request {
  const { url, method, headers, signal } = imitation
  // The constructor refuses TRACE, which has no body.
  const isTrace = method === 'TRACE'
  const body = isTrace || method === 'GET' || method === 'HEAD' ? null : bodyOnDemand(imitation)
  const request = new Request(url, {
    method: isTrace ? 'GET' : method,
    headers,
    body,
    signal,
    duplex: 'half',
  })
  if (isTrace) Object.defineProperty(request, 'method', { value: method })
  keptAlive.set(imitation, request)
  return request
}

/** Reads nothing ahead, so that a body which the handler ignores is discarded and never kept in memory. */
function bodyOnDemand(imitation: Request): ReadableStream<Uint8Array> {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  return new ReadableStream(
    {
      async pull(controller) {
        reader ??= imitation.body?.getReader()
        const chunk = await reader?.read()
        if (chunk?.value) controller.enqueue(chunk.value)
        else controller.close()
      },
    },
    { highWaterMark: 0 },
  )
}
