// Cases in which a line's effect depends on where it stands, or on what the path passes through.
import { chownSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { makeSite } from '../../harness/index.js'
import { IS_ROOT } from '../support/daemon.js'
import { inSection } from './grammar.js'
import { addFolder, answers, type Servers, serveWithBoth } from './side-by-side.js'

const FILES = Object.fromEntries(
  ['a.txt', 'b.txt', 'other.txt', 'sub/a.txt', 'sub/index.html'].map((name) => [name, `file ${name}`]),
)
const LINKS = {
  'link.txt': 'a.txt',
  'foreign.txt': 'other.txt',
  linked: 'sub',
  'sub/link.txt': 'a.txt',
  'home/index.html': '../a.txt',
}
const PATHS =
  '/a.txt /link.txt /foreign.txt /linked/a.txt /home/ /sub/ /sub/index.html /sub/a.txt /sub/link.txt'.split(
    ' ',
  )

let servers: Servers

beforeAll(async () => {
  servers = await serveWithBoth(makeSite(), { production: true })
})

async function expectSameAnswers(htaccess: string | Record<string, string>) {
  const { site } = servers.rouse
  const prefix = addFolder(site, FILES, htaccess)
  for (const [link, target] of Object.entries(LINKS)) site.symlink(`${prefix}/${link}`, target)
  // Only root can give a file away. For other users, foreign.txt is one more link whose owner matches.
  if (IS_ROOT) chownSync(site.path(`${prefix}/other.txt`), 12345, 12345)
  const { ofApache, ofRouse } = await answers(servers, PATHS, prefix)
  expect(ofRouse).toEqual(ofApache)
}

const skipped = (lines: string) => inSection('<IfModule !mod_include.c>', lines)
const applied = (lines: string) => inSection('<IfModule mod_ssl.c>', lines)
const FORBID = 'RewriteEngine On\nRewriteRule a\\.txt$ - [F]'

test.each([
  'Options -FollowSymLinks',
  'Options None',
  'Options Indexes',
  'Options All -Indexes',
  'Options SymLinksIfOwnerMatch',
  'Options +SymLinksIfOwnerMatch',
  'Options -FollowSymLinks +SymLinksIfOwnerMatch\nRewriteEngine On',
  'Options -FollowSymLinks\nRewriteEngine On',
  '<Files link.txt>\nOptions -FollowSymLinks\n</Files>',
  `Options -FollowSymLinks\n${skipped('Options +FollowSymLinks')}`,
  { '': 'Options -FollowSymLinks', sub: 'Options +FollowSymLinks' },
  { sub: 'Options -FollowSymLinks' },
  '<IfDefine !NOTHING>\nOptions Indexes\n</IfDefine>',
])('symlinks under %j', expectSameAnswers)

test.each([
  'SetEnvIf Request_URI index good\n<Files index.html>\nRequire env good\n</Files>',
  'SetEnvIf Request_URI /$ bad\nSetEnvIf Request_URI index !bad\n<Files index.html>\nDeny from env=bad\n</Files>',
  'SetEnvIf Request_URI index bad\nDeny from env=bad',
  '<Files index.html>\nSetEnvIf Request_URI . good\nRequire env good\n</Files>',
])('the index of a folder under %j', expectSameAnswers)

test.each([
  ...['[L]', '[END]', '[S=1]'].map((flag) => `${skipped(`RewriteRule ^ - ${flag}`)}\n${FORBID}`),
  `${FORBID}\n${skipped('RewriteEngine Off')}`,
  `${skipped('RewriteCond %{QUERY_STRING} never')}\n${FORBID}`,
  `${skipped('RewriteRule ^ - [L]')}\n${applied(FORBID)}`,
  `RewriteEngine On\n${skipped('RewriteRule ^ - [L]')}\nRewriteRule a\\.txt$ @/b.txt [L]`,
  applied('RewriteEngine On\nRewriteRule a\\.txt$ @/b.txt [L]'),
  { '': FORBID, sub: skipped('RewriteEngine On') },
])('rewrites for an optional module, as in %j', expectSameAnswers)
