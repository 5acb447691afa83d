// Finds what Rouse gives to a visitor and Apache does not.
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { type Client, cleanUp, makeSite } from '../../harness/index.js'
import { addFolder, HOST, serveWithBoth } from './side-by-side.js'

/** Each file shows its own mark when it is sent, and a page shows another when it is run. */
const MARK = /\[(?:sent|ran) [\w./]+\]/g
const page = (name: string) => `<?php /* [sent ${name}] */ echo '[ran', ' ${name}]';`

const FILES = {
  ...Object.fromEntries(['a.txt', 'sub/a.txt'].map((name) => [name, `[sent ${name}]`])),
  ...Object.fromEntries(
    ['p.php', 'sub/p.php', 'b.html', 'sub/index.html', 'c.php5', 'd.phar', 'e.inc', 'f.html.en'].map(
      (name) => [name, page(name)],
    ),
  ),
  'ssi.html': '<!--#if expr="false" -->[sent ssi.html]<!--#endif -->',
  'index.php': '<?php echo "The front controller";',
  'firewall.php': '<?php http_response_code(403); exit;',
}

const REQUESTS = [
  ...'/a.txt /a.txt?k=v /p.php /p.php/x /b.html /c.php5 /d.phar /e.inc /f.html.en /ssi.html /sub/ /sub/a.txt /sub/p.php /link.txt /linked/a.txt'
    .split(' ')
    .map((path) => ({ path })),
  { path: '/sub/a.txt', headers: { 'x-key': '1' } },
  { path: '/sub/p.php', method: 'POST', body: 'a=1' },
]

export async function startLeakFinder() {
  const backend = createServer((_, response) => response.end('The backend')).listen(0, '127.0.0.1')
  cleanUp(() => void backend.close().closeAllConnections())
  await once(backend, 'listening')
  const backendUrl = `http://127.0.0.1:${(backend.address() as AddressInfo).port}`
  const site = makeSite({
    '.htpasswd': execFileSync('htpasswd', ['-nb', 'ann', 'secret']),
    '.htgroups': 'staff: ann\n',
  })
  const { apache, rouse } = await serveWithBoth(site, { production: true })
  const totals = { givenByBoth: 0, withheldByApache: 0 }

  async function leaksUnder(htaccess: Record<string, string>) {
    const filled = Object.entries(htaccess).map(([folder, lines]) => [
      folder,
      lines.replaceAll('BACKEND', backendUrl),
    ])
    const prefix = addFolder(site, FILES, Object.fromEntries(filled))
    site.symlink(`${prefix}/link.txt`, 'a.txt')
    site.symlink(`${prefix}/linked`, 'sub')
    const leaks: string[] = []
    for (const request of REQUESTS) {
      const [ofApache, ofRouse] = await Promise.all([
        ask(apache, prefix, request),
        ask(rouse, prefix, request),
      ])
      if (ofApache.marks.length === 0) totals.withheldByApache++
      for (const mark of ofRouse.marks) {
        // Where Apache sends a page's source, the visitor has more than its output.
        if (ofApache.marks.some((each) => each === mark || each === mark.replace('ran', 'sent')))
          totals.givenByBoth++
        else leaks.push(`${JSON.stringify(request)}: Rouse ${mark}, Apache answered ${ofApache.status}`)
      }
    }
    site.remove(prefix)
    return leaks
  }

  return { leaksUnder, totals }
}

async function ask(
  client: Client,
  prefix: string,
  { path, headers, ...rest }: { path: string; headers?: object },
) {
  const { status, text } = await client.request(prefix + path, {
    ...rest,
    headers: { host: HOST, ...headers },
  })
  return { status, marks: [...(text.match(MARK) ?? [])] }
}
