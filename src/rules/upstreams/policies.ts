import { createHash } from 'node:crypto'
import type { Settings } from '../../config/schema/rule-settings.js'
import type { SiteRequest } from '../../http/request.js'
import type { Upstream } from './upstream.js'

/** Puts upstreams in the order in which to try them. `turn` counts the requests. */
export type Policy = (upstreams: Upstream[], turn: number, request: SiteRequest) => Upstream[]

export const POLICIES: Record<Settings<'proxy'>['balance'], Policy> = {
  'round-robin': roundRobin,
  'least-busy': (upstreams, turn) => roundRobin(upstreams, turn).sort((a, b) => a.load - b.load),
  first: (upstreams) => upstreams,
  random: (upstreams) => roundRobin(upstreams, Math.floor(Math.random() * upstreams.length)),
  'ip-hash': (upstreams, _, { client }) => byHash(upstreams, client),
  // For a client that has no cookie yet.
  cookie: roundRobin,
}

function roundRobin(upstreams: Upstream[], turn: number): Upstream[] {
  const at = turn % Math.max(1, upstreams.length)
  return [...upstreams.slice(at), ...upstreams.slice(0, at)]
}

/** Rendezvous hashing: when an upstream comes or goes, only its own clients move. */
function byHash(upstreams: Upstream[], client: string): Upstream[] {
  const score = ({ name }: Upstream): number =>
    createHash('sha256').update(`${name} ${client}`).digest().readUInt32BE()
  return upstreams
    .map((upstream) => ({ upstream, score: score(upstream) }))
    .sort((a, b) => b.score - a.score)
    .map(({ upstream }) => upstream)
}
