import { compare } from './compare.js'
import { FOUR_KB, HELLO, helloScript, nodeScript } from './fixtures.js'
import { download, load } from './load.js'
import { behindEach, caddy, makeSite, nginx, rouse } from './servers.js'

const LARGE_BYTES = 100_000_000

export async function script() {
  const urls = await behindEach(helloScript())
  await compare(
    'Warm Node script, hello',
    Object.fromEntries(urls.map(([name, url]) => [name, load(url, HELLO)])),
  )
}

export async function large() {
  const urls = await behindEach(
    nodeScript('response.end(body)', `const body = Buffer.alloc(${LARGE_BYTES}, 'x')`),
  )
  await compare(
    '100 MB through a script',
    Object.fromEntries(urls.map(([name, url]) => [name, download(url, LARGE_BYTES)])),
  )
}

export async function staticFile() {
  const root = makeSite({ 'page.html': FOUR_KB })
  const page = ({ url }: { url: string }) => load(`${url}/page.html`, FOUR_KB)
  await compare('4 KB static file', {
    Rouse: page(await rouse(root)),
    Caddy: page(await caddy(`root * ${root}\nfile_server`)),
    nginx: page(await nginx(`root ${root};`)),
  })
}
