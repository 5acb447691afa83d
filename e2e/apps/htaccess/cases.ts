// Each case is a folder that holds the same files. In its lines, @ stands for its URL path and ~~ for its place on the disk.
import type { Ask } from './side-by-side.js'

export const PAGES = ['p.php', 'q.php', 'sub/p.php', 'home/index.php']
export const FILES = [
  'a.txt',
  'b.html',
  'c.css',
  'd.odd',
  'e.css.gz',
  'é x.txt',
  'sub/a.txt',
  'sub/deep/a.txt',
  'doc/index.html',
  'doc/b.html',
]

export type Case = [name: string, lines: string | Record<string, string>, asks: Ask[]]

const withHeaders = (path: string, headers: Record<string, string>): Ask => ({ path, headers })
const showing = (header: string, ...paths: string[]): Ask[] => paths.map((path) => ({ path, also: [header] }))
const as = (credentials: string, path = '/p.php') =>
  withHeaders(path, { authorization: `Basic ${Buffer.from(credentials).toString('base64')}` })
const rules = (name: string, lines: string, asks: Ask[]): Case => [name, `RewriteEngine On\n${lines}`, asks]

const SOME = ['/a.txt', '/p.php', '/sub/a.txt', '/sub/p.php/x', '/none', '/home/', '/home']
const METHODS = ['GET', 'HEAD', 'POST', 'PUT'].map((method) => ({ path: '/p.php', method }))
const AUTH = 'AuthType Basic\nAuthName "Staff only"\nAuthUserFile ~~/../.htpasswd\n'
const SIGN_INS = ['/p.php', as('md5:sécret'), as('sha1:sécret'), as('md5:wrong'), as('nobody:sécret')]

/** By user, the options of htpasswd. */
export const USERS = {
  md5: '-m',
  bcrypt: '-B',
  sha1: '-s',
  des: '-d',
  sha256: '-2',
  sha512: '-5',
  rounds: '-5 -r 1200',
  plain: '-p',
}

const ACCESS: Case[] = [
  ...[
    'Require all denied',
    'rEQUIRE\tall granted',
    'Require local',
    'Require ip 127.0.0.1',
    'Require ip 10.0.0.0/8 ::1 127',
    'Require ip 127.0.0.0/255.255.0.0',
    'Require ip 127.1 10.1.2.3',
    'Require all denied\nRequire local',
    '<RequireAll>\nRequire all granted\nRequire not ip 127.0.0.1\n</RequireAll>',
    '<RequireAll>\nRequire all granted\nRequire not ip 10.0.0.1\n</RequireAll>',
    '<RequireAll>\nRequire local\n<RequireAny>\nRequire ip 10\nRequire all denied\n</RequireAny>\n</RequireAll>',
    '<RequireAll>\nRequire local\n<RequireNone>\nRequire ip 10\n</RequireNone>\n</RequireAll>',
    'Deny from all',
    'Order allow,deny',
    'Order Allow,Deny\nAllow from all\nDeny from 127.0',
    'Order Allow,Deny\nAllow from 127.0.0.0/8\nDeny from 10.0',
    'Order Deny,Allow\nDeny from all\nAllow from 127.0.0.1',
    'Order mutual-failure\nAllow from 10.0.0.1',
    'Allow from all\nRequire all denied',
    'Satisfy any\nRequire all denied',
    'Satisfy any\nDeny from all',
    '<Files a.txt>\nRequire all denied\n</Files>',
    '<Files "*.p?p">\nDeny from all\n</Files>',
    '<Files [!p]*>\nDeny from all\n</Files>',
    '<Files ~ "^(index|none)">\nRequire all denied\n</Files>',
    '<FilesMatch "\\.(?i:TXT)$">\nRequire all denied\n</FilesMatch>',
    '<Files p.php>\nRequire all granted\n</Files>\nRequire all denied',
    '<IfModule mod_rewrite.c>\n<IfModule !nothing_module>\nRequire all denied\n</IfModule>\n</IfModule>',
    '<IfModule !mod_authz_core.c>\nNonsense\nDeny from all\n</IfModule>',
    ...['>= 2.4', '< 2.3', '!= 2.2', '~ ^2\\.4', '2.4'].map(
      (test) => `<IfVersion ${test}>\nDeny from all\n</IfVersion>`,
    ),
    'Require \\\n  all \\\n denied\r\n# caf\\\nRequire all granted',
  ].map((lines): Case => [JSON.stringify(lines), lines, SOME]),
  ['a nearer Require replaces', { '': 'Require all denied', sub: 'Require all granted' }, SOME],
  ['Allow does not undo Require', { '': 'Require all denied', sub: 'Allow from all' }, SOME],
  ['a nearer Order replaces Deny', { '': 'Deny from all', sub: 'Order deny,allow' }, SOME],
  [
    'Files above outweighs a file below',
    { '': '<Files a.txt>\nRequire all denied\n</Files>', sub: 'Require all granted' },
    SOME,
  ],
  ['Limit', '<Limit GET PUT>\nRequire all denied\n</Limit>', METHODS],
  ['LimitExcept', '<LimitExcept GET>\nOrder allow,deny\n</LimitExcept>', METHODS],
  ['two Limits', '<Limit POST>\nRequire all denied\n</Limit>\n<Limit GET>\nRequire local\n</Limit>', METHODS],
  ['Require method', 'Require method GET POST', METHODS],
  [
    'Require env',
    'SetEnvIf X-Key ^open$ ok\nRequire env ok',
    ['/a.txt', withHeaders('/a.txt', { 'x-key': 'open' })],
  ],
  [
    'Deny env',
    'BrowserMatchNoCase bot bad\nDeny from env=bad',
    ['/a.txt', withHeaders('/a.txt', { 'user-agent': 'A Bot' })],
  ],
  [
    'password formats',
    `${AUTH}Require valid-user`,
    Object.keys(USERS).flatMap((user) => [as(`${user}:sécret`), as(`${user}:secret`)]),
  ],
  ['Require user', `${AUTH}Require user sha1 des`, SIGN_INS],
  ['a user or an address', `${AUTH}Require valid-user\nRequire local`, SIGN_INS],
  [
    'a user and an address',
    `${AUTH}<RequireAll>\nRequire valid-user\nRequire ip 10\n</RequireAll>`,
    SIGN_INS,
  ],
  [
    'all users but one',
    `${AUTH}<RequireAll>\nRequire valid-user\nRequire not user md5\n</RequireAll>`,
    SIGN_INS,
  ],
  [
    'Satisfy any, let in',
    `${AUTH}Require valid-user\nOrder allow,deny\nAllow from 127\nSatisfy Any`,
    SIGN_INS,
  ],
  ['Satisfy any, kept out', `${AUTH}Require valid-user\nDeny from all\nSatisfy Any`, SIGN_INS],
  [
    'inherited auth',
    { '': AUTH, sub: 'Require valid-user' },
    ['/p.php', '/sub/p.php', as('md5:sécret', '/sub/p.php')],
  ],
]

const ODD = [
  '/r/a',
  '/r/a/b?k=v',
  '/r/a%20b',
  '/r/a%26b=c',
  '/r/%C3%A9',
  '/r/a%2Bb+c',
  '/r/a%2541',
  '/r/a%3Fb',
  '/r/a%23b',
  '/R/a',
]

/** Under NE, Apache leaves a space in Location, which no URL may hold. */
const WITHOUT_SPACES = ODD.filter((path) => !path.includes('%20'))

const VARIABLES = `REQUEST_URI QUERY_STRING REQUEST_FILENAME SCRIPT_FILENAME PATH_INFO DOCUMENT_ROOT THE_REQUEST REQUEST_METHOD
  REQUEST_SCHEME HTTPS HTTP_HOST HTTP_USER_AGENT HTTP_REFERER HTTP_COOKIE HTTP_ACCEPT HTTP:X-One REMOTE_ADDR REMOTE_HOST REMOTE_USER
  SERVER_NAME SERVER_PORT SERVER_ADDR SERVER_PROTOCOL IS_SUBREQ IPV6 TIME_YEAR ENV:REDIRECT_STATUS CONTEXT_DOCUMENT_ROOT UNHEARD_OF`

const REWRITING: Case[] = [
  ...[
    'L',
    'QSA',
    'QSD',
    'B',
    'B,BNP',
    'B=&',
    'BCTLS',
    'B,BNE=/',
    'NC',
    'END',
    'PT',
    'R',
    'R=301,QSA',
    'R=seeother,NE',
    'R,B,NE',
    'F',
    'G',
    'R=404',
    'B,UnsafeAllow3F',
  ].map((flags) =>
    rules(`a query with [${flags}]`, `RewriteBase @\nRewriteRule ^r/(.*)$ p.php?url=$1 [${flags}]`, ODD),
  ),
  ...['L', 'QSD', 'R,L', 'R,NE,L'].map((flags) =>
    rules(
      `a path with [${flags}]`,
      `RewriteRule ^r/(.*)$ @/p.php/$1 [${flags}]`,
      flags.includes('NE') ? WITHOUT_SPACES : ODD,
    ),
  ),
  rules('an empty query', 'RewriteRule ^a$ p.php?\nRewriteRule ^b$ p.php? [QSA]', ['/a?k=v', '/b?k=v']),
  rules('QSL', 'RewriteRule ^a$ p.php?x?y [QSL]\nRewriteRule ^b$ p.php?x?y', ['/a', '/b']),
  rules('only the query changes', 'RewriteRule ^p.php$ p.php?x=1', ['/p.php?y']),
  rules(
    'a front controller',
    'RewriteCond %{REQUEST_FILENAME} !-f\nRewriteCond %{REQUEST_FILENAME} !-d\nRewriteRule ^ p.php [L]',
    [...SOME, '/x/y/?z', '/a.txt/x', '/%C3%A9%20x.txt'],
  ),
  rules('a catch-all', 'RewriteRule ^(.*)$ p.php?url=$1 [QSA,END]', [...SOME, '/', '', '/sub']),
  rules(
    'into a folder',
    'RewriteRule ^$ home/ [L]\nRewriteRule ^h$ home [L]\nRewriteRule ^(?!sub|home)(.+) sub/$1 [L]',
    ['/', '/h', '/a.txt', '/p.php'],
  ),
  rules(
    'an added extension',
    'RewriteCond %{REQUEST_FILENAME}.php -f\nRewriteRule ^ %{REQUEST_FILENAME}.php [L]',
    ['/p', '/sub/p?x', '/none'],
  ),
  rules('the index is rewritten', 'RewriteRule ^home/index.php$ q.php?was=index [L]', ['/home/']),
  rules('the index is not redirected', 'RewriteRule ^home/index.php$ @/home/ [R,L]', [
    '/home/',
    '/home/index.php',
  ]),
  rules(
    'END and the index',
    'RewriteRule ^a$ home/ [END]\nRewriteRule ^home/index.php$ p.php [END]\nRewriteRule ^p.php$ q.php',
    ['/a', '/home/', '/home/index.php'],
  ),
  rules('NS', 'RewriteRule index.html$ q.php [NS,L]', ['/doc/', '/doc/index.html']),
  rules(
    'passes',
    'RewriteRule ^c$ p.php [L,E=X_C:3]\nRewriteRule ^b$ c?b [L,E=X_B:2]\nRewriteRule ^a$ b [L,E=X_A]',
    ['/a?k', '/b'],
  ),
  rules('a loop', 'RewriteRule ^(.*)$ x$1 [L]', ['/a']),
  rules('path info is added again', 'RewriteRule ^a/(.*) b/$1\nRewriteRule ^b/(.*) p.php?$1 [L]', ['/a/x']),
  rules('DPI', 'RewriteRule ^a/(.*) b/$1 [DPI]\nRewriteRule ^b/(.*) p.php?$1 [L]', ['/a/x']),
  rules(
    'C',
    'RewriteRule ^a - [C]\nRewriteRule b$ - [C]\nRewriteRule . p.php [END]\nRewriteRule . q.php [END]',
    ['/ab', '/a', '/b'],
  ),
  rules(
    'S',
    'RewriteRule ^a - [S=2]\nRewriteRule ^ - [E=X_ONE:1]\nRewriteRule . p.php [END]\nRewriteRule . q.php [END]',
    ['/a', '/b'],
  ),
  rules('N', 'RewriteRule ^(.*)-(.*)$ $1_$2 [N]\nRewriteRule ^(.*_.*) p.php?$1 [L]', ['/a-b-c-d']),
  rules('N without end', 'RewriteRule ^a a [N=20]', ['/a']),
  rules('E', 'RewriteRule ^(p) - [E=X_A:$1:$0,E=X_B:1,E=!X_B,env=X_C:%{ENV:X_A}]', ['/p.php']),
  rules(
    'CO',
    'RewriteRule ^a - [CO=k:v:localhost]\nRewriteRule ^b p.php [CO=;k;a:b;localhost;0;/x;secure;httponly;Lax]',
    showing('set-cookie', '/a.txt', '/b'),
  ),
  rules('T', 'RewriteRule ^a - [T=image/png]', showing('content-type', '/a.txt')),
  rules('a negated pattern', 'RewriteRule !\\.(php|txt)$ p.php?$1 [L]', SOME),
  rules(
    'quotes and escapes',
    'RewriteRule "^a b$" "p.php?x=\\$1\\%1" "[L]"\nRewriteRule ^c\\ d$ q.php [L] # why',
    ['/a%20b', '/c%20d'],
  ),
  rules('PCRE', 'RewriteRule \\A(?i)A[[:digit:]]++(?P<n>[]x]?)\\z p.php?$1 [L]', ['/a12x', '/A1]', '/ax']),
  rules(
    'another host',
    'RewriteRule ^a https://example.com/x?y [L]\nRewriteRule ^b http://example.com [R=307]\nRewriteRule ^d @/x#y [R,NE]',
    ['/a?k', '/b?k', '/d'],
  ),
  rules('the same host', 'RewriteRule ^a$ http://%{HTTP_HOST}@/p.php [L]', ['/a']),
  rules('R without L', 'RewriteRule ^a$ @/b [R]\nRewriteRule ^(http.*)b$ $1c', ['/a']),
  rules(
    'variables',
    VARIABLES.split(/\s+/)
      .map((name, i) => `RewriteRule ^ - [E=X_${i}:%{${name}}]`)
      .join('\n'),
    [
      withHeaders('/p.php/x%20y?k=v', {
        'user-agent': 'U',
        referer: 'R',
        cookie: 'c=1',
        accept: 'a/b',
        'x-one': '1',
      }),
    ],
  ),
  ...[
    '=b',
    '!=b',
    '=""',
    '<b',
    '>b',
    '<=b',
    '>=b',
    '=B [NC]',
    '-eq5',
    '-ne5',
    '-lt5',
    '-le5',
    '-gt5',
    '-ge5',
    '^(.)(.)',
    '!^(a)',
    '^B [NC]',
  ].map((test) =>
    rules(
      `the condition ${test}`,
      `RewriteCond %{QUERY_STRING} ${test}\nRewriteRule ^a$ p.php?%2%1 [L]`,
      ['', 'a', 'b', 'c', 'aa', '4', '5', '10'].map((query) => `/a?${query}`),
    ),
  ),
  ...['-f', '-d', '-s', '-l', '-x', '-F', '!-f'].map((test) =>
    rules(
      `the test ${test}`,
      `RewriteCond ~~/$1 ${test}\nRewriteRule ^t/(.*) p.php [L]`,
      ['a.txt', 'sub', 'empty', 'link', 'none'].map((name) => `/t/${name}`),
    ),
  ),
  rules(
    'OR',
    'RewriteCond $1 (a) [OR]\nRewriteCond $1 (b)\nRewriteCond $1 c [OR]\nRewriteCond $1 d\nRewriteRule ^t(.*) p.php?%1 [L]',
    ['/tac', '/tbd', '/ta', '/tc'],
  ),
  rules('a last OR', 'RewriteCond $1 a [OR]\nRewriteRule ^t(.*) p.php [L]', ['/ta', '/tb']),
  ['no engine', 'RewriteRule ^ p.php', ['/a.txt']],
  ...[
    'Header set X-A 1',
    'RewriteEngine Off',
    'RewriteEngine On',
    'RewriteRule ^y p.php?child [END]',
    ...['Inherit', 'InheritBefore'].map(
      (option) => `RewriteOptions ${option}\nRewriteRule ^[xy] p.php?child [END]`,
    ),
  ].map(
    (sub): Case => [
      `below rules: ${JSON.stringify(sub)}`,
      { '': 'RewriteEngine On\nRewriteRule [xz]$ p.php?parent [END]', sub },
      ['/sub/x', '/sub/y', '/sub/z'],
    ],
  ),
  [
    'InheritDown',
    {
      '': 'RewriteEngine On\nRewriteOptions InheritDown\nRewriteRule ^x p.php [END]',
      sub: 'RewriteEngine On',
    },
    ['/sub/x'],
  ],
  [
    'a rewrite meets a guard',
    { '': 'RewriteEngine On\nRewriteRule ^x sub/a.txt', sub: 'Require all denied' },
    ['/x'],
  ],
  [
    'Redirect',
    'Redirect @/a @/b\nRedirect 301 @/c/ http://example.com/d?e\nRedirect gone @/g\nRedirectPermanent @/p /q\nRedirectTemp @/t /u\nRedirect seeother @/s /v',
    ['/a', '/a/x%20y?k', '/ab', '/c/x?k', '/c', '/g', '/p', '/t', '/s'],
  ],
  [
    'RedirectMatch',
    'RedirectMatch 403 \\.txt$\nRedirectMatch /m/(.*) /n/$1\nRedirectMatch permanent /o/(.*) http://example.com/?v=$1#f',
    ['/a.txt', '/m/a%20b?k', '/o/x?k'],
  ],
  ['the nearer Redirect', { '': 'Redirect @/sub /one', sub: 'Redirect @/sub/x /two' }, ['/sub/x', '/sub/y']],
  rules('Redirect after a rewrite', 'RewriteRule ^a p.php?x [L]\nRedirect @/a /b', ['/a']),
  [
    'FallbackResource',
    { '': 'FallbackResource @/p.php', sub: 'FallbackResource disabled' },
    ['/x/y?k', '/a.txt', '/sub/x', '/a.txt/x'],
  ],
  ['a relative FallbackResource', 'FallbackResource p.php', ['/x', '/sub/x']],
]

const REPLIES: Case[] = [
  [
    'DirectoryIndex',
    'Options -Indexes\nDirectoryIndex none b.html\nDirectoryIndex p.php',
    ['/', '/doc/', '/doc', '/sub/?k', '/sub', '/home/'],
  ],
  ['DirectoryIndex with a path', 'DirectoryIndex index.html @/q.php', ['/doc/', '/sub/deep/']],
  ['DirectoryIndex disabled', 'Options -Indexes\nDirectoryIndex disabled', ['/doc/', '/home/']],
  ['Options -Indexes', 'Options -Indexes -MultiViews +FollowSymLinks', ['/sub/', '/doc/', '/home/']],
  [
    'ErrorDocument',
    { '': 'ErrorDocument 404 @/p.php?e\nErrorDocument 403 @/b.html', sub: 'Require all denied' },
    ['/none?k', { path: '/none', method: 'POST' }, '/sub/a.txt', '/home/none'],
  ],
  [
    'other ErrorDocuments',
    {
      '': 'ErrorDocument 404 "Sorry, no"',
      sub: 'ErrorDocument 404 default',
      doc: 'ErrorDocument 404 http://example.com/',
    },
    ['/none', '/sub/none', '/doc/none'],
  ],
  ['a denied ErrorDocument', 'Require all denied\nErrorDocument 403 @/b.html', ['/a.txt']],
  ['ErrorDocument 401', { sub: `${AUTH}Require valid-user\nErrorDocument 401 @/b.html` }, ['/sub/a.txt']],
  [
    'Header',
    {
      '': `Header set X-A "one two"\nHeader add X-B 1\nHeader add X-B 2\nHeader append X-A three\nHeader merge X-A three\nHeader setifempty X-B 3
        Header set X-C: foo\nHeader edit X-C (o) <$1>\nHeader set X-D foo\nHeader edit* X-D o 0\nHeader always set X-E "100%% \\"sure\\""
        SetEnvIf Request_URI \\.(txt)$ kind=$1\nHeader set X-F %{kind}e env=kind\nHeader set X-G 1 env=!kind\nHeader echo ^X-In
        Redirect @/r /\n<Files none.txt>\nRequire all denied\n</Files>`,
      sub: 'Header unset X-A\nHeader set X-B nearer',
    },
    ['/a.txt', '/p.php', '/sub/a.txt', '/none', '/none.txt', '/r', withHeaders('/a.txt', { 'X-In': '1' })],
  ],
  [
    'Expires',
    {
      '': 'ExpiresActive On\nExpiresDefault A600\nExpiresByType text/css "access plus 1 month 2 hours"\nExpiresByType text/* "now plus 1 week"\nAddType a/b odd',
      sub: 'ExpiresActive Off',
    },
    [
      ...showing('cache-control', '/a.txt', '/c.css', '/d.odd', '/p.php'),
      ...showing('expires', '/sub/a.txt', '/none'),
    ],
  ],
  [
    'AddType',
    'AddType application/x-odd .ODD txt\nAddType "text/x-y; charset=koi8-r" .css',
    showing('content-type', '/d.odd', '/a.txt', '/c.css'),
  ],
  [
    'charsets',
    'AddDefaultCharset koi8-r\nAddCharset euc-jp .css',
    showing('content-type', '/a.txt', '/b.html', '/c.css'),
  ],
  ['ForceType', '<Files a.txt>\nForceType image/gif\n</Files>', showing('content-type', '/a.txt')],
  ['AddEncoding', 'AddEncoding gzip .gz', showing('content-encoding', '/e.css.gz', '/c.css')],
  [
    'SetEnv',
    { '': 'SetEnv X_A "a b"\nSetEnv X_B\nSetEnv X_C é', sub: 'UnsetEnv X_A\nSetEnv X_B 2' },
    ['/p.php', '/sub/p.php', '/home/'],
  ],
  rules(
    'SetEnv comes after rewriting',
    'SetEnv X_A 1\nSetEnvIf Request_Method GET X_B\nRewriteRule ^a p.php?%{ENV:X_A}-%{ENV:X_B} [L]',
    ['/a'],
  ),
  [
    'SetEnvIf',
    'SetEnvIfNoCase ^X-O (A)(.) X_A=$2 X_B X_C\nSetEnvIf X_A b !X_C\nSetEnvIf Remote_Addr ^127 X_D\nSetEnvIf X-None ^$ X_E',
    ['/p.php', withHeaders('/p.php', { 'x-one': 'ab' })],
  ],
  [
    'php_value and php_flag',
    {
      '': 'php_value upload_max_filesize 77M\nphp_flag short_open_tag on\nphp_value date.timezone "Asia/Tokyo"\nphp_value precision 5',
      sub: 'php_value precision 6\nphp_flag short_open_tag Off',
    },
    ['/p.php', '/sub/p.php'].map(
      (path) => `${path}?ini=upload_max_filesize,short_open_tag,date.timezone,precision`,
    ),
  ],
  [
    'PHP is turned on again',
    { '': 'php_flag engine off', sub: 'php_flag engine on' },
    ['/sub/p.php', '/a.txt'],
  ],
]

export const CASES = [...ACCESS, ...REWRITING, ...REPLIES]
