// Cases for Apache's expression language, wherever it is allowed. cases.ts describes their form.
import type { Case } from './cases.js'

const SOME = ['/a.txt', '/a.txt?k=v', '/p.php', '/p.php/x?k=v', '/sub/a.txt', '/home/']
const KEYED = { path: '/a.txt', headers: { 'x-key': 'Open' }, also: ['vary'] }

/** Each is asked of a header's condition, so that one folder compares them all. */
const CONDITIONS = [
  'true || false && false',
  '! true || true',
  'not (true and false)',
  "'10' < '9'",
  "'10' -lt '9'",
  "'12px' eq 12",
  "'b' >= 'ab'",
  '-1 -ge 0',
  "'a' . 'b' . 1 = 'ab1'",
  "%{request_method} in {'GET', 'HEAD'}",
  "%{QUERY_STRING} -in {''}",
  '%{REQUEST_URI} =~ m#/SUB/#i',
  '%{QUERY_STRING} !~ /(^|&)k=/',
  "%{QUERY_STRING} =~ /^(.)=/ && 'x' =~ /x/ && $1 == 'k'",
  "'a' =~ /(a)/ && 'a' !~ /(b)/ && -n $1",
  "'a' =~ /a/ && -n $0",
  "%{REQUEST_URI} -strmatch '/*.txt'",
  "%{REQUEST_URI} -fnmatch '/*/[a-c].tx?'",
  "%{REQUEST_URI} -strcmatch '*.TXT'",
  "%{REMOTE_ADDR} -ipmatch '127.0.0.0/8'",
  "-R '127.0'",
  "-R '::1'",
  '-f %{REQUEST_FILENAME}',
  "-d '~~/sub' && -e '~~/sub' && ! -e '~~/none'",
  "-s '~~/empty'",
  "-L '~~/link'",
  "-T 'Off' || -T '0' || -T ''",
  "-T 'anything'",
  '-z %{PATH_INFO}',
  "tolower(req('X-Key')) == 'open'",
  "%{HTTP:X-Key} == 'Open'",
  "resp('X-0') == 'yes'",
  '%{CONTENT_TYPE} =~ m#text/(html|javascript)#i',
  '%{REQUEST_STATUS} == 200',
  "%{HTTPS} == 'off' && %{REQUEST_SCHEME} == 'http' && %{HTTP_HOST} == 'localhost'",
  '%{TIME_YEAR} -gt 2000',
]

const STRINGS = [
  '%{REQUEST_URI}?%{QUERY_STRING} %{DOCUMENT_URI} %{PATH_INFO}',
  '%{THE_REQUEST} %{SERVER_NAME} %{SERVER_PROTOCOL} %{IS_SUBREQ} %{IPV6}',
  "it's 100% $ {x} \\101",
  '%{toupper:%{QUERY_STRING}}-%{tolower:ABC}',
  '%{escape:a b/?&=%#}',
  '%{unescape:%41%2f+}-%{unescape:a%00}-%{unescape:a%zz}',
  '%{base64:ab} %{unbase64:YWI=} %{md5:a} %{sha1:a}',
]

export const EXPRESSION_CASES: Case[] = [
  [
    'conditions',
    CONDITIONS.map((text, i) => `Header set X-${i} yes "expr=${text}"`).join('\n'),
    [...SOME.slice(0, -1), { ...KEYED, also: [] }],
  ],
  ['strings', STRINGS.map((text, i) => `Header set X-${i} "expr=${text}"`).join('\n'), SOME.slice(0, -1)],
  ...[
    '<If "%{QUERY_STRING} =~ /k=v/">\nRequire all denied\n</If>',
    '<If "%{REQUEST_URI} =~ /php/">\nHeader set X-A if\n</If>\n<ElseIf "-n %{QUERY_STRING}">\nHeader set X-A elseif\n</ElseIf>\n<Else>\nHeader set X-A else\n</Else>',
    '<If "true">\n<If "-z %{QUERY_STRING}">\nHeader set X-A inner\n</If>\nHeader set X-A outer\n</If>\nHeader set X-A top',
    '<If "true">\nHeader append X-A if\n</If>\n<Files a.txt>\n<If "-n %{QUERY_STRING}">\nHeader append X-A both\n</If>\nHeader append X-A files\n</Files>',
    'Require all denied\n<If "true">\n<Files a.txt>\nRequire all granted\n</Files>\n</If>',
    `<If "req('X-Key') != 'Open'">\nRequire all denied\n</If>`,
    '<If "%{REQUEST_FILENAME} =~ /txt$/">\nRequire all denied\n</If>',
    '<If "-n %{CONTENT_TYPE}">\nRequire all denied\n</If>',
    `SetEnvIf Request_URI txt X_A\n<If "reqenv('X_A') == '1'">\nRequire all denied\n</If>`,
    '<If "-n %{QUERY_STRING}">\nRedirectMatch \\.txt$ @/b.html\n</If>',
    '<If "-n %{QUERY_STRING}">\nRedirect 302 "@/b.html?from=%{QUERY_STRING}"\n</If>',
    '<If "-n %{QUERY_STRING}">\nRewriteEngine On\nRewriteRule \\.txt$ @/q.php [L]\n</If>',
    'Require expr -z %{QUERY_STRING}',
    `Require expr "req('X-Key') == 'Open'"`,
    '<RequireAll>\nRequire all granted\nRequire not expr %{REQUEST_URI} =~ /sub/\n</RequireAll>',
    'SetEnvIfExpr "%{QUERY_STRING} =~ /k=(.)/" X_A=$1 X_B',
    'RewriteEngine On\nRewriteCond expr "%{QUERY_STRING} =~ /k=(.)/"\nRewriteRule \\.txt$ q.php?got=%1 [L]',
    'RewriteEngine On\nRewriteCond expr "! -n %{QUERY_STRING}"\nRewriteRule ^sub/ q.php [L]',
    `RewriteEngine On\nRewriteCond expr "! -R '10.0.0.0/8'"\nRewriteRule ^ - [R=503,L]`,
    'RequestHeader set X-Key "expr=%{QUERY_STRING}" "expr=-n %{QUERY_STRING}"\nHeader set X-A "expr=[%{req_novary:X-Key}]"',
  ].map((lines): Case => [lines, lines, [...SOME, KEYED]]),
  [
    "an <If> outranks a subfolder's own lines",
    { '': '<If "-n %{QUERY_STRING}">\nRequire all denied\n</If>', sub: 'Require all granted' },
    ['/sub/a.txt', '/sub/a.txt?k'],
  ],
  [
    'SetEnvIfExpr sets a variable for the guard of a subfolder',
    {
      '': 'SetEnvIfExpr "-n %{QUERY_STRING}" bad',
      sub: '<RequireAll>\nRequire all granted\nRequire not env bad\n</RequireAll>',
    },
    ['/sub/a.txt', '/sub/a.txt?k'],
  ],
]
