import { Client, cleanUp, type Site, startRouse } from '../../harness/index.js'
import type { Files } from '../../harness/site.js'
import { startApache } from '../support/apache.js'

/** Both servers are asked for this host, so that their redirects and variables can be equal. */
export const HOST = 'localhost'

/** A page that says which file ran, and what it was told. */
export const PROBE = `<?php
  $told = array_filter($_SERVER, fn ($name) => preg_match(
    '/^(SCRIPT_(FILE)?NAME|PATH_(INFO|TRANSLATED)|QUERY_STRING|REQUEST_(URI|METHOD)|REMOTE_USER|REDIRECT_(URL|QUERY_STRING)|(REDIRECT_)*X_.*)$/',
    $name), ARRAY_FILTER_USE_KEY);
  ksort($told);
  header('X-Probe: ' . json_encode($told, JSON_INVALID_UTF8_SUBSTITUTE | JSON_UNESCAPED_SLASHES));
  foreach (explode(',', $_GET['ini'] ?? '') as $name) echo $name, '=', ini_get($name), "\\n";`

export type Ask =
  string | { path: string; method?: string; headers?: Record<string, string>; also?: string[] }

export type Servers = Awaited<ReturnType<typeof serveWithBoth>>

export async function serveWithBoth(site: Site, config: object = { htaccess: true }) {
  site.configure(config)
  const [apache, rouse] = await Promise.all([startApache(site.root), startRouse(site)])
  cleanUp(apache.stop)
  return { apache: new Client(apache.url), rouse }
}

let folders = 0

/**
 * Gives the URL path of a new folder with `files`, and with .htaccess files by subfolder. In their lines,
 * @ stands for that URL path and ~~ for the folder's place on the disk.
 */
export function addFolder(site: Site, files: Files, htaccess: string | Record<string, string>) {
  const name = `case${folders++}`
  for (const [path, content] of Object.entries(files)) site.write(`${name}/${path}`, content)
  for (const [folder, lines] of Object.entries(typeof htaccess === 'string' ? { '': htaccess } : htaccess))
    site.write(
      `${name}/${folder}/.htaccess`,
      `${lines.replaceAll('@', `/${name}`).replaceAll('~~', site.path(name))}\n`,
    )
  return `/${name}`
}

/** What each server answers, in the respects in which they should agree. */
export async function answers({ apache, rouse }: Servers, asks: Ask[], prefix = '') {
  const all = async (client: Client) => {
    const seen: Record<string, object> = {}
    for (const ask of asks) seen[JSON.stringify(ask)] = await observe(client, ask, prefix)
    return seen
  }
  const [ofApache, ofRouse] = await Promise.all([all(apache), all(rouse)])
  return { ofApache, ofRouse }
}

async function observe(client: Client, ask: Ask, prefix: string) {
  const { path, method, headers: sent, also = [] } = typeof ask === 'string' ? { path: ask } : ask
  const reply = await client.request(prefix + path, { method, headers: { host: HOST, ...sent } })
  const { status = 0, headers, text } = reply
  const isCompared = (name: string) =>
    /^(?:x-(?!powered-by|content-type-options)|www-authenticate$)/.test(name) || also.includes(name)
  return {
    // Where no line has a part in it, Rouse adds a folder's slash with its usual 308.
    status: status === 308 && headers.location?.[0] === '/' ? 301 : status,
    location: headers.location?.replace(/^\//, `http://${HOST}/`),
    headers: Object.fromEntries(Object.entries(headers).filter(([name]) => isCompared(name))),
    lifetime: also.includes('cache-control') && headers.expires ? minutesUntil(headers.expires) : undefined,
    // Each server has its own error pages. The files of the tests are short.
    text: status === 200 || /^file |^Sorry/.test(text) ? text.slice(0, 200) : undefined,
  }
}

function minutesUntil(date: string) {
  return Math.round((Date.parse(date) - Date.now()) / 60_000)
}
