// Real reloaders, around an Express server that keeps answering while it cleans up.
import { expect, test } from 'vitest'
import { CHECKOUT, serve, until } from '../harness/index.js'
import { installOnce } from './support/packages.js'

const modules = installOnce('reloaders', { nodemon: '3.1.14', tsx: '4.23.16' })

const source = (word: string) => `
require('${CHECKOUT}/node_modules/express')()
  .all('/', (request, response) => response.send('${word}'))
  .listen(process.env.PORT, process.env.HOST)
for (const signal of ['SIGTERM', 'SIGUSR2']) process.once(signal, () => setTimeout(() => process.kill(process.pid, signal), 700))
`

test.each(['nodemon server.js', 'tsx watch server.js'])('no answer is stale under %s', async (command) => {
  const rouse = await serve(
    { Procfile: `web: exec ${command}`, 'server.js': source('first') },
    { env: { NO_UPDATE_NOTIFIER: '1' } },
  )
  rouse.site.symlink('node_modules', modules)
  expect((await rouse.get('/')).text).toBe('first')
  // A reloader may begin to watch only after its program has answered.
  await until(
    async () => {
      rouse.site.write('server.js', source('watched'))
      return (await rouse.get('/')).text === 'watched'
    },
    { timeout: 30_000 },
  )
  for (const word of ['one', 'two', 'three']) {
    rouse.site.write('server.js', source(word))
    const pages = await Promise.all([rouse.get('/'), rouse.request('/', { method: 'POST' })])
    expect(pages.map(({ text }) => text)).toEqual([word, word])
  }
  expect(rouse.log.text).not.toContain('did not exit')
})
