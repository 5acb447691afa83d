import { execFileSync } from 'node:child_process'
import fc from 'fast-check'
import { beforeAll, expect, test } from 'vitest'
import { makeSite } from '../../harness/index.js'
import { CASES, FILES, PAGES, USERS } from './cases.js'
import { EXPRESSION_CASES } from './expression-cases.js'
import { addFolder, answers, PROBE, type Servers, serveWithBoth } from './side-by-side.js'

const USUAL_FILES = Object.fromEntries([
  ...PAGES.map((page) => [page, PROBE]),
  ...FILES.map((file) => [file, `file ${file}`]),
  ['empty', ''],
])

let servers: Servers

beforeAll(async () => {
  const lines = Object.entries(USERS).map(([user, options]) =>
    execFileSync('htpasswd', ['-nb', ...options.split(' '), user, 'sécret'], { stdio: 'pipe' }),
  )
  servers = await serveWithBoth(makeSite({ '.htpasswd': Buffer.concat(lines) }))
})

/** Gives the URL path of a new folder with the usual files, and these .htaccess files by subfolder. */
function makeCase(htaccess: string | Record<string, string>) {
  const { site } = servers.rouse
  const prefix = addFolder(site, USUAL_FILES, htaccess)
  site.symlink(`${prefix}/link`, 'a.txt')
  return prefix
}

test.each([...CASES, ...EXPRESSION_CASES])('%s', async (_, lines, asks) => {
  const prefix = makeCase(lines)
  const { ofApache, ofRouse } = await answers(servers, asks, prefix)
  expect(ofRouse).toEqual(ofApache)
})

test.each([
  'php_flag engine off',
  'php_value engine 0',
  'RemoveHandler .php\nAddType text/plain .php',
  'SetHandler default-handler',
  'ForceType text/plain',
  '<FilesMatch "\\.php$">\nSetHandler Nothing_Runs_Here\n</FilesMatch>',
])('where %j has Apache send the source, Rouse refuses', async (lines) => {
  const path = `${makeCase({ '': lines })}/p.php`
  expect((await servers.apache.get(path)).text).toBe(PROBE)
  const { status, text } = await servers.rouse.get(path)
  expect(status).toBe(403)
  expect(text).not.toContain('$_SERVER')
})

const pick = fc.constantFrom
const lines = (line: fc.Arbitrary<string>, maxLength: number) =>
  fc.array(line, { maxLength, size: 'max' }).map((all) => all.join('\n'))

const condition = fc
  .tuple(
    pick(
      '%{REQUEST_FILENAME} !-f',
      '%{REQUEST_FILENAME} -d',
      '%{QUERY_STRING} (k)=(.)',
      '%{REQUEST_URI} !sub',
      '%{ENV:REDIRECT_STATUS} ^$',
      '$1 ^(.)',
      '%{ENV:X_A} =1',
    ),
    pick('', '', ' [OR]'),
  )
  .map(([test, flags]) => `RewriteCond ${test}${flags}`)

const rule = fc
  .tuple(
    lines(condition, 2),
    pick(
      '^(.*)$',
      '^x$',
      '^x/(.+)',
      '^([^/.]+)$',
      '(\\w+)\\.txt$',
      '!\\.php',
      '^sub/(.*)',
      '^$',
      '^([pq]\\.php)',
    ),
    pick(
      '-',
      'p.php',
      'p.php?v=$1',
      '@/q.php/$1',
      'a.txt',
      '@/sub/$1',
      '@/home/',
      'p.php?%1=%2',
      'x',
      '@/p.php?',
    ),
    fc.subarray(['L', 'QSA', 'END', 'NC', 'C', 'S=1', 'E=X_A:1', 'DPI', 'B,BNE=/', 'QSD'], { maxLength: 3 }),
    pick('', '', '', '', '', '', 'R,L', 'F'),
  )
  .map(([conditions, pattern, target, flags, answer]) => {
    const all = [...flags, answer].filter(Boolean).join(',')
    return `${conditions}\nRewriteRule ${pattern} ${target} ${all && `[${all}]`}`
  })

const guard = fc
  .tuple(
    pick('', '', '<Files a.txt>', '<FilesMatch \\.php$>', '<Limit POST>', '<LimitExcept POST>'),
    lines(
      pick(
        'Require all denied',
        'Require local',
        'Require ip 10',
        'Order allow,deny',
        'Order deny,allow',
        'Allow from 127',
        'Deny from all',
        'Satisfy any',
        'Satisfy all',
      ),
      3,
    ),
  )
  .map(([section, inside]) => (section ? `${section}\n${inside}\n</${/\w+/.exec(section)}>` : inside))

// No rule leaves q.php as it is. Where one with DPI does, Apache moves the path info into SCRIPT_NAME.
const PATHS = ['/', '/x', '/x/y?k=v', '/a.txt', '/q.php/z', '/sub/', '/sub/x?k=v', '/sub/a.txt', '/home/']

test.each([
  ['rewrite rules', rule, PATHS],
  ['access rules', guard, ['/a.txt', '/sub/a.txt', '/sub/p.php', { path: '/sub/p.php', method: 'POST' }]],
] as const)('generated %s', async (_, line, asks) => {
  // A missing file is said to be missing, so that Rouse makes no guess of its own.
  const top = 'Options -Indexes\nErrorDocument 404 "Sorry, no"\nRewriteEngine On\nRewriteBase @\n'
  const property = fc.asyncProperty(lines(line, 4), lines(line, 2), async (upper, lower) => {
    const base = lower.includes('Rewrite') ? 'RewriteBase @/sub\n' : ''
    const { ofApache, ofRouse } = await answers(
      servers,
      [...asks],
      makeCase({ '': top + upper, sub: base + lower }),
    )
    expect(ofRouse).toEqual(ofApache)
  })
  await fc.assert(property, { seed: 24, numRuns: 80 })
})
