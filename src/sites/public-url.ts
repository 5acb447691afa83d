import type { Config } from '../config/schema/schema.js'
import { servesSitesOnHttpPort } from '../config/schema/tls-settings.js'

const USUAL_PORTS = { http: 80, https: 443 }

/** The URL at which a front server that listens on `port` serves a host. */
export function publicUrl(host: string, config: Config, port = config.port): string {
  // The local authority vouches only for localhost and the names below it.
  const lacksCertificate = servesSitesOnHttpPort(config) && !/(?:^|\.)localhost$/.test(host)
  if (lacksCertificate && config.httpPort) return formatUrl('http', host, config.httpPort)
  return formatUrl(config.tls ? 'https' : 'http', host, port)
}

export function formatUrl(scheme: 'http' | 'https', host: string, port = USUAL_PORTS[scheme]): string {
  return `${scheme}://${host}${port === USUAL_PORTS[scheme] ? '' : `:${port}`}`
}
