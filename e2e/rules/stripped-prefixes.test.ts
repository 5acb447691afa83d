import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../harness/index.js'
import { AS_ADA, USERS } from './support.js'
import { httpBackend } from './upstreams/backends.js'

let rouse: InProcessRouse

beforeAll(async () => {
  const { to: proxy } = await httpBackend('upstream')
  const locked = (match: string) => ({ match, basicAuth: USERS })
  const rules = [
    locked('/admin/**'),
    locked('/billing/**'),
    locked('/manual/plan.html'),
    { match: '/v1/**', stripPrefix: '/v1' },
    { match: '/api/**', stripPrefix: '/api', proxy },
    { match: '/billing/**', stripPrefix: '/billing', proxy },
    { match: { host: 'whole.localhost' }, stripPrefix: '/old', proxy },
    {
      match: '/team/**',
      stripPrefix: '/team',
      rules: [locked('/deploy'), { stripPrefix: '/v2' }, { match: ['/deploy', '/admin/**'], proxy }],
    },
    { match: '/manual/**', stripPrefix: '/manual', root: '.build', rules: [locked('/draft.html')] },
    {
      match: '/steps/**',
      rules: [{ stripPrefix: '/steps' }, locked('/deploy'), { stripPrefix: '/v2' }, { proxy }],
    },
    {
      match: '/inner/**',
      rules: [{ stripPrefix: '/inner' }, locked('/deploy'), { stripPrefix: '/v2' }],
      proxy,
    },
    { match: '/admin/run', rewrite: '/run', rules: [{ match: '/run', proxy }] },
    { match: '/ping', rewrite: '/health', respond: 200 },
    { match: '/health', proxy },
    locked('/health'),
    { match: '/manual/*.html', respond: 403 },
  ]
  const files = { '.build/plan.html': '', '.build/draft.html': '', '.build/open.html': '' }
  rouse = await serveInProcess(files, { config: { rules } })
})

const ask = (url: string, headers = {}) =>
  rouse.get(url.slice(url.indexOf('/')), { host: url.split('/')[0] || 'localhost', ...headers })

test.for([
  ['the path between two prefixes', '/v1/billing/x'],
  ['an upstream that the short path leads to as well', 'whole.localhost/old/admin/x'],
  ['a rule inside the one that strips', '/team/v2/deploy'],
  ['a rule between two that strip', '/steps/v2/deploy'],
  ['the same, inside the rule that answers', '/inner/v2/deploy'],
  ['a path that is rewritten on the way in', '/v1/admin/run'],
  ['another spelling of a mounted file', '/manual/plan'],
  ['the same, with the rule inside the mount', '/manual/draft'],
])('locked: %s (%s)', async ([, url]) => {
  expect((await ask(url)).status).toBe(401)
  expect((await ask(url, AS_ADA)).status).toBe(200)
})

test.for([
  ["an upstream's own /admin", '/api/admin/x'],
  ['the same, after another prefix', '/v1/api/admin/x'],
  ['the same, in a nested rule', '/team/admin/x'],
  ['the same, with a rule for each step', '/steps/admin/x'],
  ['the same, where a nested rule strips', '/inner/admin/x'],
  ['a fixed answer, whatever its rule rewrites', '/ping'],
  ['an answer that stands above the password', '/v1/health'],
  ['a mounted file, where a later rule fits only its long path', '/manual/open.html'],
])('open: %s (%s)', async ([, url]) => {
  expect((await ask(url)).status).toBe(200)
})
