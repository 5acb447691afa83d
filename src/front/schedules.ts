import { RequestContext } from '../context.js'
import type { Reply } from '../http/reply.js'
import type { Pipeline } from '../pipeline/pipeline.js'
import type { Supervisor } from '../process/supervisor.js'
import { Schedules } from '../services/schedules/schedules.js'

/** Makes a server's schedules. Their requests go straight to the pipeline, and open no socket. */
export function createSchedules(
  server: { supervisor: Supervisor; url: string },
  pipeline: () => Pipeline,
): Schedules {
  return new Schedules({
    supervisor: server.supervisor,
    origin: () => new URL(server.supervisor.config.asSite?.url ?? server.url),
    async answer(request) {
      const context = new RequestContext(request, pipeline().site)
      const reply = (await pipeline().answer(context)) as Reply
      return { reply, failure: context.failure }
    },
  })
}
