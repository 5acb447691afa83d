import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { highlight } from './highlight.js'
import { LANGUAGE_BY_ALIAS } from './language-aliases.js'

test.each(['python', 'py', 'Python'])('%s names a language', (name) => {
  expect(highlight('def a(): "<b>"', name).markup).toMatch(
    /^<span class="token keyword">def<\/span>.*<span class="token string">&#34;&#60;b&#62;&#34;<\/span>$/,
  )
})

test.each(['', 'nonesuch', 'all', 'core', 'constructor', 'extend', '../lib/all', 'a#b'])(
  'code in the unknown language "%s" is only escaped',
  (name) => {
    expect(highlight('if <b>', name).markup).toBe('if &#60;b&#62;')
  },
)

test('every language and alias of refractor can be used', { tags: ['long'] }, async () => {
  const folder = new URL('../../node_modules/refractor/lang', import.meta.url)
  const files = readdirSync(folder).filter((name) => name.endsWith('.js'))
  expect(files.length).toBeGreaterThan(250)
  for (const language of files.map((name) => name.slice(0, -'.js'.length))) {
    const { aliases } = (await import(/* @vite-ignore */ `${folder}/${language}.js`)).default
    for (const alias of aliases) expect(LANGUAGE_BY_ALIAS.get(alias), alias).toBe(language)
    expect(highlight('a = 1', language).markup.replace(/<[^>]*>/g, ''), language).toBe('a = 1')
  }
})
