import { describe, expect, test } from 'vitest'
import { echoScript, nodeScript, serve, serveInProcess, shellScript } from '../harness/index.js'

const MARKUP = `<img src=x onerror="alert('1')">`
const CONTROLS = /[^\P{Cc}\n\t]|\u202e/u

test('file names and URLs stay text in pages', async () => {
  const files = { [`${MARKUP}/${MARKUP}.txt`]: '', [`${MARKUP}.sh`]: '#!/bin/sh', 'javascript:alert(1)': '' }
  const rouse = await serve(files, { args: ['--browse'] })
  const name = encodeURIComponent(MARKUP)
  for (const path of ['/', `/${name}/`, `/${name}.sh`, `/${name}/missing`]) {
    const { text } = await rouse.get(path, { accept: 'text/html' })
    expect(text, path).toContain('&#60;img')
    expect(text, path).not.toMatch(/<img|href="javascript/)
  }
})

test('a line break in a name or a URL starts no header', async () => {
  const name = 'a\r\nSet-Cookie: planted'
  const rouse = await serveInProcess({ [`${name}/index.html`]: '', [`${name}.d/app.js`]: echoScript() })
  const path = `/${encodeURIComponent(name)}`
  const { headers } = await rouse.get(`${path}?%0d%0aA:b`)
  expect([headers.location, headers['set-cookie']]).toEqual([
    `${encodeURI(`/${name}`)}/?%0d%0aA:b`,
    undefined,
  ])

  const seen = (await rouse.get(`${path}.d/app${path}`)).json().headers
  expect([seen['x-subpath'], seen['set-cookie']]).toEqual([path, undefined])
})

describe.each(['pretty', 'json', 'common'])('the %s log', (format) => {
  test('stays text, whatever is printed, named or asked for', async () => {
    const noise = '\x1b[2J\x1b]0;title\x07\x9b1m\rforged\0\u202e'
    const script = nodeScript(`console.log(${JSON.stringify(`${noise} visible`)})
      process.stderr.write(Buffer.from([0xff, 0xfe, 10]), () => process.exit(1))`)
    const name = 'a\x1b[31m\nforged'
    const rouse = await serve({ [name]: script }, { args: ['--log', format] })
    const { text } = await rouse.get(`/${encodeURIComponent(name)}?%9b2J`)
    await rouse.get(`/last-${encodeURIComponent(name)}`)
    await rouse.log.waitFor('/last-')

    expect(rouse.log.text).toContain('visible')
    for (const shown of [rouse.log.text, text]) {
      expect(shown).not.toMatch(CONTROLS)
      expect(shown).not.toMatch(/^forged/m)
    }
  })
})

test('no name, path, query or header goes through a shell', async () => {
  const words = `$(touch planted);touch planted|\`touch planted\` 'a" *`
  const cgi = shellScript(`printf 'Content-Type: text/plain\\n\\n%s arguments' $#`)
  const files = { [`${words}.js`]: echoScript(), [`${words}.cgi`]: cgi, '-e.js': echoScript() }
  const rouse = await serveInProcess(files)
  const name = encodeURIComponent(words)

  expect((await rouse.get(`/${name}.js`)).json().file).toBe(rouse.site.path(`${words}.js`))
  expect((await rouse.get('/-e')).json().file).toBe(rouse.site.path('-e.js'))
  expect((await rouse.get(`/${name}.cgi/${name}?-s+${name}`, { 'x-words': words })).text).toBe('0 arguments')
  expect(rouse.site.has('planted')).toBe(false)
})
