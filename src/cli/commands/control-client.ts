import { type IncomingMessage, request } from 'node:http'
import { json } from 'node:stream/consumers'
import { Failure, type FailureDetails } from '../../failure.js'
import type { CommandFlags } from '../print.js'
import { findServers, type RunningServer } from './find-servers.js'

type Query = Record<string, string | undefined>

export interface Answer {
  body: IncomingMessage
  /** The pid of the server that answered. It is set only if there are several servers. */
  server: number | undefined
}

/** Calls the API of each server that serves the root. `call` is a method and a name, such as `GET logs`. */
export async function callServers(flags: CommandFlags, call: string, query: Query = {}): Promise<Answer[]> {
  return callEach(await findServers(flags), call, query)
}

/** Joins the lists that the servers answer with, and marks each item with its server. */
export async function readLists<Item>(answers: Answer[]): Promise<(Item & Pick<Answer, 'server'>)[]> {
  const lists = answers.map(async ({ body, server }) =>
    ((await json(body)) as Item[]).map((item) => ({ ...item, server })),
  )
  return (await Promise.all(lists)).flat()
}

/** Like `callServers`, for work that must be done only once. */
export async function callOneServer(flags: CommandFlags, call: string, query: Query): Promise<Answer> {
  const [answer] = await callEach((await findServers(flags)).slice(0, 1), call, query)
  return answer as Answer
}

async function callEach(servers: RunningServer[], call: string, query: Query): Promise<Answer[]> {
  const [method, name] = call.split(' ')
  const given = Object.entries(query).filter((pair): pair is [string, string] => pair[1] !== undefined)
  const path = `/${name}?${new URLSearchParams(given)}`
  const answers = await Promise.all(
    servers.map(async ({ socketPath, apiPath, pid }): Promise<Answer> => {
      const body = await new Promise<IncomingMessage>((resolve, reject) => {
        request({ socketPath, method, path: apiPath + path, agent: false }, resolve)
          .on('error', reject)
          .end()
      })
      return { body, server: servers.length > 1 ? pid : undefined }
    }),
  )
  const withStatus = (fits: (status?: number) => boolean): Answer[] =>
    answers.filter(({ body }) => fits(body.statusCode))
  const accepted = withStatus((status) => status === 200)
  // Ignore a 404 if another server succeeded, because the script may be running in only some of them.
  const [refusal] = withStatus((status) => status !== 200 && (status !== 404 || accepted.length === 0))
  if (!refusal) return accepted
  const { cause, ...details } = (await json(refusal.body)) as FailureDetails & { cause: string }
  throw new Failure('unreachable', cause, details)
}
