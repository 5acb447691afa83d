// What runs inside a site's own process: its config, and the socket at which the front server reaches it.
import { once } from 'node:events'
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import type { Hono } from 'hono'
import { loadConfig } from '../config/load.js'
import type { Config } from '../config/schema/schema.js'
import { tlsSettings } from '../config/schema/tls-settings.js'
import { ConfigError } from '../config/validate.js'
import { answerWithApi } from '../control/socket.js'
import { createHttpServer } from '../front/http-server.js'
import { type Incoming, type Outgoing, setPeer } from '../front/node-request.js'
import type { RouseServer } from '../front/server.js'
import { HANDOVER_VARIABLE, type Handover } from './handover.js'
import { takePeer } from './peer-header.js'
import { statusOf } from './status.js'

/** Returns the function that loads the config of the site in the current folder. */
export function siteConfigLoader(): () => Promise<Config> {
  const text = process.env[HANDOVER_VARIABLE]
  if (!text) throw new ConfigError('--site-socket is for the processes that `rouse --sites` starts.')
  delete process.env[HANDOVER_VARIABLE]
  const handover: Handover = JSON.parse(text)
  // This lets the site's rouse.yaml use the variable too.
  process.env.ROUSE_URL = handover.identity.url
  return () => loadSiteConfig(handover)
}

async function loadSiteConfig({ identity, production, defaults }: Handover): Promise<Config> {
  const config = await loadConfig(production ? { production } : {}, undefined, defaults)
  if (config.sites)
    throw new ConfigError("A site's rouse.yaml cannot have `sites`. List them in the server's config.")
  // The other settings of ports and TLS are just unused, but ignoring this one would leave the site open.
  if (tlsSettings(config).clientCa)
    throw new ConfigError(
      "A site cannot ask for client certificates. Move tls.clientCa to the server's config.",
    )
  const answersAnyHost = config.production && config.allowHosts.length === 0
  const ownHosts = answersAnyHost ? [] : identity.hosts.flatMap((host) => [host, `*.${host}`])
  return {
    ...config,
    asSite: identity,
    allowHosts: [...config.allowHosts, ...ownHosts],
    env: { ...defaults.env, ROUSE_URL: identity.url, ...config.env },
  }
}

/** A request with no peer header is the front server's own, and is for the control API. */
export async function listenToFront(
  server: RouseServer,
  api: () => Promise<Hono>,
  path: string,
): Promise<Server> {
  const { requestListener } = server
  const listener = (incoming: Incoming, outgoing: Outgoing): void => {
    const peer = takePeer(incoming as IncomingMessage)
    if (peer) {
      setPeer(incoming.socket, peer)
      requestListener(incoming, outgoing)
    } else if (incoming.url === '/status') outgoing.end(JSON.stringify(statusOf(server)))
    else void answerWithApi(api, incoming as IncomingMessage, outgoing as ServerResponse)
  }
  const socket = createHttpServer(Object.assign(listener, { report: requestListener.report }))
  await once(socket.listen(path), 'listening')
  return socket
}
