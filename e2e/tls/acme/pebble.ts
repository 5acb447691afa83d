// Debian's pebble, a real ACME authority, on loopback with a DNS server of its own. No test may use another.
import { X509Certificate } from 'node:crypto'
import fs from 'node:fs'
import {
  Client,
  freePort,
  launch,
  makeSite,
  runRouse,
  type Site,
  startRouse,
  until,
} from '../../harness/index.js'
import { handshake, makeHome, makePair } from '../support.js'

/** For the directory's own HTTPS. */
export const DIRECTORY_PAIR = makePair('localhost')

async function startDns() {
  const [port, management] = [await freePort(), await freePort()]
  const off = ['-http01', '-https01', '-tlsalpn01', '-defaultIPv6', '-defaultIPv4'].flatMap((flag) => [
    flag,
    '',
  ])
  launch([
    'pebble-challtestsrv',
    '-dns01',
    `127.0.0.1:${port}`,
    '-management',
    `127.0.0.1:${management}`,
    ...off,
  ])
  const client = new Client(`http://127.0.0.1:${management}`)
  const ask = (path: string, body: object) =>
    until(() => client.post(path, JSON.stringify(body)).catch(() => {}))
  await ask('/clear-a', { host: 'ready.test' })
  return { port, add: (host: string) => ask('/add-a', { host, addresses: ['127.0.0.1'] }) }
}

/** Only `names` resolve, to 127.0.0.1. Every challenge is validated for real, at `httpPort`. */
export async function startPebble(names: string[], { settings = {}, env = {} } = {}) {
  const dns = await startDns()
  for (const name of names) await dns.add(name)
  const [port, management, httpPort] = [await freePort(), await freePort(), await freePort()]
  const pebble = {
    listenAddress: `127.0.0.1:${port}`,
    managementListenAddress: `127.0.0.1:${management}`,
    certificate: 'cert.pem',
    privateKey: 'key.pem',
    httpPort,
    ...settings,
  }
  const { cert, key } = DIRECTORY_PAIR
  const folder = makeSite({ 'cert.pem': cert, 'key.pem': key, 'pebble.json': JSON.stringify({ pebble }) })
  const command = launch(
    ['pebble', '-strict', '-config', 'pebble.json', '-dnsserver', `127.0.0.1:${dns.port}`],
    {
      cwd: folder.root,
      env: { PEBBLE_VA_NOSLEEP: '1', PEBBLE_WFE_NONCEREJECT: '0', PEBBLE_AUTHZREUSE: '0', ...env },
    },
  )
  const get = (at: number, path: string) =>
    until(() =>
      new Client(`https://127.0.0.1:${at}`)
        .request(path, { ca: cert, servername: 'localhost' })
        .catch(() => {}),
    )
  await get(port, '/dir')
  return {
    command,
    dns,
    httpPort,
    directory: `https://localhost:${port}/dir`,
    root: (await get(management, '/roots/0')).text,
    orders: () => command.log.text.match(/Added order/g)?.length ?? 0,
    certificates: () => command.log.text.match(/Issued certificate serial/g)?.length ?? 0,
    accounts: () => command.log.text.match(/accounts in memory/g)?.length ?? 0,
  }
}

export type Pebble = Awaited<ReturnType<typeof startPebble>>

/** A site that orders `domains` from the authority at `directory`, and keeps them in a home of its own. */
export function acmeSite(
  { directory, httpPort }: Pick<Pebble, 'directory' | 'httpPort'>,
  domains: string[],
  { config = {}, tls = {}, user = makeHome() } = {},
) {
  const site = makeSite({ 'a.txt': 'a', 'directory.crt': DIRECTORY_PAIR.cert })
  const configure = (names: string[]) => {
    const acme = { domains: names, email: 'admin@site.test', agree: true, directory, ca: 'directory.crt' }
    site.configure({ allowHosts: names, metrics: true, httpPort, tls: { acme, ...tls }, ...config })
  }
  configure(domains)
  const { home, env } = user
  return {
    site,
    user,
    configure,
    start: (moreEnv = {}, cli?: string[]) => startRouse(site, { cli, env: { ...env, ...moreEnv } }),
    run: (...args: string[]) => runRouse(args, { cwd: site.root, env }),
    stored: (name = '') => `${storeIn(home)}/${name}`,
  }
}

function storeIn(home: Site) {
  const folder = home.path('data/rouse/acme')
  return `${folder}/${fs.readdirSync(folder).find((name) => name.startsWith('localhost-'))}`
}

/** Waits until the server presents a certificate for `servername` that verifies, and is not `old`. */
export function certificateOf(rouse: Client, { root }: Pebble, servername: string, old?: X509Certificate) {
  return until(async () => {
    const certificate = await handshake(rouse, { ca: root, servername }).catch(() => undefined)
    return certificate?.serialNumber !== old?.serialNumber && certificate
  })
}

export function storedCertificate(path: string) {
  return new X509Certificate(fs.readFileSync(path))
}

export async function metricsOf(rouse: Client) {
  return (await rouse.request('/metrics', { rejectUnauthorized: false })).text
}
