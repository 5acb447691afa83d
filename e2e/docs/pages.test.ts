import { expect, test } from 'vitest'
import { readPage } from '../config/documented.js'
import { serveInProcess } from '../harness/index.js'

/** The blocks of a page that are named as files. */
function filesIn(page: string) {
  const blocks = readPage(page).matchAll(/```\w+ title="(.+)"\n([\s\S]*?)```/g)
  return Object.fromEntries([...blocks].map(([, name, text]) => [name, text]))
}

test('the Markdown page gets its layout', async () => {
  const rouse = await serveInProcess(filesIn('docs/markdown.md'))
  expect((await rouse.get('/notes')).text).toMatch(/<title>Field notes<.*<p>It rained\.<.*By Ada/s)
})

test('the templates run', async () => {
  const files = {
    ...filesIn('docs/templates.md'),
    'team.yaml': '- name: Ada',
    'posts/a.md': '---\ntitle: New\ndate: 2026-02-01\n---',
    'posts/b.md': '---\ntitle: Old\ndate: 2025-02-01\n---',
  }
  const rouse = await serveInProcess(files, { config: { rules: [{ templates: true }] } })
  expect((await rouse.get('/?name=you')).text).toMatch(/<main>.*Hello, you.*<p>Ada<\/p>.*<footer>\d{4}</s)
  expect((await rouse.get('/blog')).text.trim()).toBe('<a href="/posts/a">New</a><a href="/posts/b">Old</a>')
})
