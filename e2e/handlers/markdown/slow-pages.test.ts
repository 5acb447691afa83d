import { expect, test } from 'vitest'
import { serve } from '../../harness/index.js'

/** The time that this takes grows with the square of its length, to far more than the limit. */
const ENDLESS = `a*${' _a'.repeat(100_000)} a_`
const OTHERS = { 'a.txt': 'ok', 'quick.md': '# Quick' }

test('others are served while a page renders, and a timeout is remembered', { tags: ['long'] }, async () => {
  const rouse = await serve({ ...OTHERS, 'slow.md': ENDLESS })
  const slow = rouse.get('/slow')
  const others = (async () => {
    for (const path of ['/a.txt', '/quick', '/a.txt']) expect((await rouse.get(path)).status).toBe(200)
    return 'others'
  })()
  expect(await Promise.race([slow, others])).toBe('others')
  expect(await slow).toMatchObject({ status: 500, text: expect.stringContaining('more than 3 s to render') })

  rouse.site.write('slower.md', ENDLESS)
  const fresh = rouse.get('/slower').catch(() => {})
  await rouse.get('/a.txt')
  expect((await Promise.race([fresh, rouse.get('/slow')])).text).toContain('slow.md')

  rouse.site.write('slow.md', '# Mended')
  expect((await rouse.get('/slow')).text).toContain('Mended')
})

test('10,000 nested quotes get an error that names the file and the cause', { tags: ['long'] }, async () => {
  const rouse = await serve({ ...OTHERS, 'deep.md': `${'>'.repeat(10_000)} deep` })
  const { status, text } = await rouse.get('/deep')
  expect([status, text]).toEqual([500, expect.stringMatching(/deep\.md: .* nested too deeply/)])
  expect((await rouse.get('/quick')).status).toBe(200)
})

test.for([
  [
    'a loop',
    '{% assign n = (1..2000) %}{% for a in n %}{% for b in n %}{% for c in n %}{% endfor %}{% endfor %}{% endfor %}',
  ],
  ['the markdown filter', '{{ "slow.md" | read | markdown }}'],
])(
  'others are served while %s takes all the time of a template',
  { tags: ['long'] },
  async ([, template]) => {
    const files = { ...OTHERS, 'slow.md': ENDLESS, 'slow.html': template, 'quick.html': '{{ 1 | plus: 1 }}' }
    const rouse = await serve(files, { config: { rules: [{ templates: true }] } })
    await rouse.get('/quick.html')
    const slow = rouse.get('/slow.html')
    const others = (async () => {
      for (let i = 0; i < 3; i++) expect((await rouse.get('/quick.html')).text).toBe('2')
      return 'others'
    })()
    expect(await Promise.race([slow, others])).toBe('others')
    expect((await slow).text).toContain('slow.html:1: The template takes more than 1 s')
  },
)
