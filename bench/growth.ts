import { type Contenders, compare } from './compare.js'
import { HELLO, helloScript } from './fixtures.js'
import { get, load } from './load.js'
import { behindEach, CLI, makeSite, rouse } from './servers.js'
import { launching } from './starting.js'

/** Five hundred Node processes would need 20 GB. */
const SMALL_SCRIPT = `#!/usr/bin/perl
use IO::Socket::INET;
my $server = IO::Socket::INET->new(LocalAddr => "$ARGV[0]:$ARGV[1]", Listen => 16, ReuseAddr => 1) or die;
$SIG{PIPE} = 'IGNORE';
while (my $client = $server->accept) {
  while (<$client>) { last if /^\\r$/ }
  print $client "HTTP/1.0 200 OK\\r\\nContent-Length: 2\\r\\n\\r\\nok";
}
`
const FILES_ASKED_FOR = 1000

function numbered(count: number, extension: string, content: string) {
  return Object.fromEntries(Array.from({ length: count }, (_, i) => [`${i + 1}.${extension}`, content]))
}

export async function scripts() {
  const contenders: Contenders = {}
  for (const count of [500, 10]) {
    const others = numbered(count - 1, 'pl', SMALL_SCRIPT)
    const { url } = await rouse(makeSite({ ...others, 'hello.cjs': helloScript() }), '--max-processes', '500')
    for (const name of Object.keys(others)) await get(`${url}/${name}`, 'ok')
    contenders[`${count} scripts`] = load(`${url}/hello`, HELLO)
  }
  await compare('One script under load, among others that are alive', contenders)
}

export async function files() {
  const [serving, proxying, starting]: Contenders[] = [{}, {}, {}]
  for (const count of [100_000, 1000]) {
    const root = makeSite({
      ...numbered(count, 'txt', HELLO),
      'hello.cjs': helloScript(),
      'hello.txt': HELLO,
    })
    const { url } = await rouse(root)
    const name = `${count.toLocaleString('en')} files`
    serving[name] = load(`${url}/1.txt`, HELLO, { files: FILES_ASKED_FOR })
    proxying[name] = load(`${url}/hello`, HELLO)
    starting[name] = launching(root, (port) => [CLI, '--port', port])
  }
  await compare('A thousand static files in turn, in a folder of many', serving)
  await compare('A script in a folder of many files', proxying)
  await compare('Launch in a folder of many files', starting, 11)
}

export async function connections() {
  const urls = (await behindEach(helloScript())).filter(([name]) => name !== 'nginx')
  const contenders = [1000, 32].flatMap((count) =>
    urls.map(([name, url]) => [`${name}, ${count}`, load(url, HELLO, { connections: count })]),
  )
  await compare('Warm Node script, by connections', Object.fromEntries(contenders))
}
