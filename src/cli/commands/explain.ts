import { STATUS_CODES } from 'node:http'
import { explain as explainRequest } from '../../explain/explain.js'
import { toBytes } from '../../text/bytes.js'
import { plainText } from '../../text/plain-text.js'
import { type CommandFlags, paint, printJson } from '../print.js'
import { loadSite } from './load-site.js'

/** Matches a URL's host. The scheme is optional if the host cannot be mistaken for a file name. */
const WITH_HOST = /^(?:https?:\/\/([^/?#]+)|((?:[\w.-]+\.)?localhost(?::\d+)?|[\w.-]+:\d+)(?=[/?]|$))/i

export async function explain(url: string, flags: CommandFlags & { method: string }): Promise<void> {
  const [prefix = '', withScheme, bare] = WITH_HOST.exec(url) ?? []
  const path = url.slice(prefix.length).replace(/#.*/s, '')
  const target = toBytes(path[0] === '/' ? path : `/${path}`)
  const site = await loadSite(flags)
  const host = withScheme ?? bare ?? 'localhost'
  const tls = site.config.tls ? await import('../../explain/tls.js') : undefined
  const plain = /^http:/i.test(url) ? tls?.explainHttpPort(site.config, host, target) : undefined
  const explanation = plain ?? (await explainRequest(site, flags.method.toUpperCase(), host, target))
  if (tls && !plain) explanation.steps.unshift(...(await tls.handshakeSteps(site, host)))
  if (flags.json) return printJson({ url, ...explanation })
  const { kind, file, subpath, status, steps, why, fix } = explanation
  const answer = [
    file ? `${file} (${kind})` : kind !== 'none' && kind,
    status && `${status} ${STATUS_CODES[status] ?? ''}`.trim(),
  ]
  const rows = [
    ...steps.map((step) => ['Step', step]),
    ['Answer', answer.filter(Boolean).join(': ')],
    ['Subpath', subpath],
    ['Why', why],
    ['Fix', fix],
  ]
  for (const [label = '', text] of rows)
    if (text) console.log(`${paint('dim', label.padEnd(7))}  ${plainText(text)}`)
}
