import { expect, it } from 'vitest'
import { Client, cleanUp, Site, startRouse } from '../harness/index.js'
import { startMariaDb } from './support/mariadb.js'
import { phpServerBlock, startNginx } from './support/nginx.js'
import { startPhpFpm } from './support/php-fpm.js'
import { makeWordPressSite } from './support/wordpress.js'

it('serves the same WordPress pages as nginx with php-fpm', async () => {
  const db = await startMariaDb()
  cleanUp(db.stop)
  const wordpress = await makeWordPressSite(db)
  cleanUp(wordpress.remove)
  const fpm = await startPhpFpm()
  cleanUp(fpm.stop)
  const nginx = await startNginx(phpServerBlock(wordpress.root, fpm.socket))
  cleanUp(nginx.stop)
  const rouse = await startRouse(new Site(wordpress.root))

  const pages = {
    '/': 200,
    '/hello-world/': 200,
    '/?p=1': 301,
    '/?s=hello': 200,
    '/wp-json/wp/v2/posts': 200,
    '/no-such-page/': 404,
    '/wp-admin/': 302,
  }
  for (const [path, status] of Object.entries(pages)) {
    const ask = async (client: Client) => {
      const { status, headers, text } = await client.get(path, { host: 'localhost' })
      return { path, status, type: headers['content-type'], location: headers.location, text }
    }
    const theirs = await ask(new Client(nginx.url))
    expect(theirs.status, path).toBe(status)
    expect(await ask(rouse)).toEqual(theirs)
  }
})
