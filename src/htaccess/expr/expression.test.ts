import { statSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { UnsupportedDirective } from '../syntax/words.js'
import { compileCondition, compileString, type ExpressionScope } from './expression.js'

function makeScope() {
  const variables: Record<string, string> = {
    REQUEST_URI: '/shop/a.css',
    REMOTE_ADDR: '10.1.2.3',
    HTTP_HOST: 'example.com',
    CONTENT_TYPE: 'text/html; charset=utf-8',
  }
  const varied: string[] = []
  const scope: ExpressionScope = {
    serverVariable: (name) => variables[name] ?? '',
    requestHeader(name, varies) {
      if (varies) varied.push(name)
      return { 'User-Agent': 'Bot/2', Long: 'a'.repeat(40_000) }[name]
    },
    responseHeader: (name) => ({ 'Cache-Control': 'no-store' })[name],
    environmentVariable: (name) => ({ MODE: 'live' })[name],
    stats: (path) => (path === '/folder' ? statSync('/') : undefined),
    captures: [],
  }
  return { scope, varied }
}

test.each([
  ['true || false && false', '(true || false) && false'],
  ['!false and not false', '! true or false'],
  ["%{http_host} == 'example.com'", '%{HTTP_HOST} != "example.com"'],
  ["'10' < '9'", "'10' -lt '9'"],
  ["'12px' eq 12", "'x' -ge 1"],
  ['9007199254740993 -gt 9007199254740992', '-1 -gt 0'],
  ['%{CONTENT_TYPE} =~ m#TEXT/(html|css)#i', '%{CONTENT_TYPE} =~ /TEXT/'],
  ['%{QUERY_STRING} !~ /(^|&)v=/', '%{DOCUMENT_URI} !~ /css$/'],
  ["%{REQUEST_URI} =~ m#^/(\\w+)# && 'x' =~ /x/ && $1 == 'shop'", "'a' =~ /(a)/ && 'a' !~ /(b)/ && -n $1"],
  ["env('MODE') in {'test', 'li' . 've'}", "%{ENV:MODE} -in {'test'}"],
  ["-z resp('Expires')", '-z %{resp:Cache-Control}'],
  ["-T 'yes'", "-T 'Off'"],
  ["-d '/folder' && -e '/folder'", "-f '/folder' || -s '/folder' || -L '/folder' || -e '/none'"],
  ["-R '10.1'", "-R '10.2.0.0/16'"],
  ["'::1' -ipmatch '::/64'", "'nonsense' -ipmatch '0.0.0.0/0'"],
  ["%{REQUEST_URI} -strmatch '/*.css'", "%{REQUEST_URI} -fnmatch '/*.css'"],
  ["%{REQUEST_URI} -fnmatch '/*/[a-c].cs?'", "%{REQUEST_URI} -strmatch '*.CSS'"],
  ["%{HTTP_USER_AGENT} -strcmatch 'bOT*'", "tolower(req('User-Agent')) == 'Bot/2'"],
])('%s is true, and %s is false', (...texts) => {
  expect(texts.map((text) => compileCondition(text)(makeScope().scope))).toEqual([true, false])
})

test.each([
  ['it\'s "100%" $ {x}', 'it\'s "100%" $ {x}'],
  ['https://%{HTTP_HOST}%{REQUEST_URI}', 'https://example.com/shop/a.css'],
  ['\\%{a}\\t\\101', '%{a}\tA'],
  ['%{toupper:%{env:MODE}\xc3\xa9}', 'LIVE\xc3\xa9'],
  ['%{escape:a b/?}%{unescape:%41%2f}%{unescape:a%00}', 'a%20b/%3fA%2f'],
  ['%{base64:ab} %{unbase64:YWI=}', 'YWI= ab'],
  ['%{md5:a}', '0cc175b9c0f1b6a831c399e269772661'],
])('the string %s gives %j', (text, expected) => {
  expect(compileString(text)(makeScope().scope)).toBe(expected)
})

test('a header that decides is named in Vary, unless req_novary reads it', () => {
  const { scope, varied } = makeScope()
  compileCondition("-n req('A') . req_novary('B') . %{HTTP_REFERER} . req('Host') || -n req('C')")(scope)
  expect(varied).toEqual(['A', 'Referer'])
})

test.each([
  ["%{SSL_CLIENT_S_DN} == 'a'", 'the variable SSL_CLIENT_S_DN'],
  ["true || file('/a') == 'a'", 'the function file'],
  ["-U '/a'", 'the test -U'],
  ["'a' -like 'a'", 'the operator -like'],
  ["-R 'example.com'", 'not an IP address'],
  ["'a' -strmatch %{HTTP_HOST}", 'cannot hold a variable'],
  ['%{HTTPS} == on', 'a quoted text, a number or a variable at "on"'],
  ["'a' == 'a", "a closing ' at its end"],
  ['true false', '&& or || at "false"'],
  ["'a' =~ /(/", 'The pattern cannot be used'],
  ['('.repeat(100), 'nested more than 32 deep'],
  [' '.repeat(9000), 'over 8192 bytes'],
])('refusal %#', (text, cause) => {
  expect(() => compileCondition(text)).toThrow(cause)
})

test('a text cannot grow without bound', () => {
  expect(() => compileString('%{req:Long}%{req:Long}')(makeScope().scope)).toThrow('over 64 KiB')
})

test('any jumble is either refused or evaluated', () => {
  const piece = fc.constantFrom(
    ..."( ) { } ! && || ' 'a' \\ %{ %{HTTPS} req( : $1 1 . , == =~ /(a)/ m# in -n -R -eq -fnmatch true".split(
      ' ',
    ),
  )
  const property = fc.property(fc.array(piece, { maxLength: 6 }), (pieces) => {
    let condition: ReturnType<typeof compileCondition>
    try {
      condition = compileCondition(pieces.join(' '))
    } catch (error) {
      return error instanceof UnsupportedDirective
    }
    return typeof condition(makeScope().scope) === 'boolean'
  })
  fc.assert(property, { seed: 23, numRuns: 2000 })
})
