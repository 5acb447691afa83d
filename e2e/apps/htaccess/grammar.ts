// Generates .htaccess files that Apache accepts, from lines that Rouse follows and lines that it does not know.
// `addFolder` fills in @ and ~~. BACKEND stands for the URL of a server that the test starts.
import fc from 'fast-check'

/** The last five use what Rouse cannot evaluate. */
export const EXPRESSIONS = [
  'true',
  'false',
  '%{QUERY_STRING} =~ /k=v/',
  "%{REQUEST_URI} -strmatch '*/sub/*'",
  '%{REQUEST_FILENAME} =~ /txt$/',
  "-z req('X-Key')",
  "%{REQUEST_METHOD} in {'POST', 'PUT'}",
  "! -R '10.0.0.0/8'",
  "-n reqenv('bad')",
  "%{HTTPS} != 'on' && -f %{REQUEST_FILENAME}",
  "%{HTTP2} == 'off'",
  "%{SSL_CLIENT_VERIFY} == 'SUCCESS'",
  "osenv('NOTHING') == ''",
  "-n note('nothing')",
  '%{REQUEST_URI} =~ /\\p{L}/',
]

const USERS = 'AuthName Staff\nAuthUserFile ~~/../.htpasswd'

const ACCESS = [
  'Require all denied',
  'Require all granted',
  'Require ip 10',
  'Require method POST',
  'Require host example.invalid',
  'Require env good',
  '<RequireAll>\nRequire all granted\nRequire not env bad\n</RequireAll>',
  'Deny from env=bad',
  'Order allow,deny\nAllow from env=!bad',
  'Deny from all',
  'Satisfy any',
  'AuthMerging And\nRequire all granted',
  'AuthMerging Or\nRequire ip 10',
  `AuthType Basic\n${USERS}\nRequire valid-user`,
  `AuthType Basic\n${USERS}\nAuthGroupFile ~~/../.htgroups\nRequire group staff`,
  `AuthType Basic\n${USERS}\nRequire file-owner`,
  `AuthType Digest\n${USERS}\nRequire valid-user`,
  'AuthType Basic\nAuthName Staff\nAuthBasicProvider anon\nAnonymous guest\nRequire valid-user',
  'Require ssl',
  'Require ssl-verify-client',
  'SSLRequireSSL',
  'SSLRequire %{REMOTE_ADDR} eq "10.0.0.1"',
  'LimitRequestBody 1',
  'AcceptPathInfo Off',
  'Options -FollowSymLinks +SymLinksIfOwnerMatch',
  'Options -FollowSymLinks',
  'Options +FollowSymLinks',
  'Options Indexes',
]

const VARIABLES = [
  'SetEnvIf Request_URI txt bad',
  'SetEnvIf X-Key . good !bad',
  'SetEnvIf Request_URI index good !bad',
  'SetEnvIf Request_URI /$ bad',
  'SetEnvIf Request_URI \\p{L} bad',
  'SetEnvIf Request_URI \\p{L} !good',
  'SetEnvIf bad . !good',
  'BrowserMatch (?x)^ bad',
  'RequestHeader unset X-Key',
  'RequestHeader unset X-Key early',
  'RequestHeader set X-Key 1 early',
]

const HANDLERS = [
  'AddHandler application/x-httpd-php .html .php5',
  'AddHandler php-script .inc',
  'AddType application/x-httpd-php html',
  'ForceType application/x-httpd-php',
  'SetHandler application/x-httpd-php',
  'SetHandler None',
  'RemoveHandler .html',
  'RemoveType .html',
  'AddType text/html .html',
  'AddHandler cgi-script .txt',
  'SetHandler cgi-script',
  'SetHandler proxy:BACKEND',
  'Action filtered @/index.php\nAddHandler filtered .txt',
  'Action text/plain @/index.php',
  'Options +Includes\nAddOutputFilter INCLUDES .html',
  'Options +Includes\nAddHandler server-parsed .html',
  'Options +Includes\nSetOutputFilter INCLUDES',
  'php_value auto_prepend_file ~~/firewall.php',
]

const REDIRECTS = [
  'Redirect 403 @/a.txt',
  'Redirect gone @/sub',
  'RedirectMatch 404 \\.txt$',
  'RedirectMatch 404 \\p{L}\\.txt$',
  'RedirectMatch \\p{L}\\.txt$ @/index.php',
  'Redirect 403',
]

const HARMLESS = [
  'FileETag None',
  'ServerSignature Off',
  'AddLanguage en .en',
  'Header set X-A 1',
  'IndexIgnore *',
]

export const LINES = [...ACCESS, ...VARIABLES, ...HANDLERS, ...REDIRECTS, ...HARMLESS]

export const USES_OF_EXPRESSIONS = [
  'Require expr EXPR',
  '<RequireAll>\nRequire all granted\nRequire not expr EXPR\n</RequireAll>',
  'SetEnvIfExpr "EXPR" bad',
  'SetEnvIfExpr "EXPR" good',
]

export const CONDITIONS = [
  'RewriteCond %{QUERY_STRING} !k=v',
  'RewriteCond %{HTTP:X-Key} ^$',
  'RewriteCond %{ENV:bad} .',
  'RewriteCond %{LA-U:REMOTE_USER} ^$',
  'RewriteCond %{SSL:SSL_CLIENT_VERIFY} !=SUCCESS',
  'RewriteCond %{REQUEST_URI} \\p{L}',
  'RewriteCond %{REQUEST_URI} !-U',
]

export const RULES = [
  'RewriteRule \\.txt$ - [F]',
  'RewriteRule \\.txt$ @/index.php [L]',
  'RewriteRule \\.txt$ - [R=503,L]',
  'RewriteRule \\.txt$ - [L]',
  'RewriteRule \\.txt$ - [S=1]',
  'RewriteRule \\.txt$ - [C]',
  'RewriteRule \\.txt$ - [E=bad:1]',
  'RewriteRule \\.txt$ https://example.invalid/ [R,L]',
  'RewriteRule \\.html$ - [H=application/x-httpd-php]',
  'RewriteRule \\.html$ - [T=application/x-httpd-php]',
  'RewriteRule ^(.*)$ BACKEND/$1 [P]',
  'RewriteRule \\.t\\Kxt$ @/index.php [L]',
  `RewriteRule \\.txt$ \${none:key|@/index.php} [L]`,
  'RewriteRule ^b\\.html$ @/sub/a.txt [L]',
]

/** The tests' Apache has each of these modules, but for LiteSpeed's. */
export const SECTIONS = [
  '<Files a.txt>',
  '<FilesMatch \\.(html|php)$>',
  '<FilesMatch \\p{L}\\.txt$>',
  '<IfModule mod_auth_digest.c>',
  '<IfModule ssl_module>',
  '<IfModule mod_proxy.c>',
  '<IfModule mod_authz_groupfile.c>',
  '<IfModule !mod_include.c>',
  '<IfModule LiteSpeed>',
  '<IfModule !LiteSpeed>',
  '<IfDefine !NOTHING>',
  '<IfDirective Require>',
  '<IfFile ~~/a.txt>',
  '<IfVersion >= 2.4>',
]

export function inSection(opening: string, lines: string) {
  return `${opening}\n${lines}\n</${/\w+/.exec(opening)}>`
}

const pick = (choices: string[]) => fc.constantFrom(...choices)
const expression = pick(EXPRESSIONS)

const condition = fc.oneof(
  pick(['']),
  pick(CONDITIONS),
  expression.map((text) => `RewriteCond expr "${text}"`),
)

const line = fc.oneof(
  { weight: 4, arbitrary: pick(LINES) },
  {
    weight: 1,
    arbitrary: fc
      .tuple(pick(USES_OF_EXPRESSIONS), expression)
      .map(([use, text]) => use.replace('EXPR', () => text)),
  },
  {
    // A rule that would switch off the rules after it or above it, in a section that Apache skips.
    weight: 1,
    arbitrary: pick(['[L]', '[END]', '[S=1]']).map((flag) =>
      inSection('<IfModule !mod_include.c>', `RewriteEngine On\nRewriteRule ^ - ${flag}`),
    ),
  },
  {
    weight: 2,
    arbitrary: fc.tuple(condition, pick(RULES)).map((parts) => `RewriteEngine On\n${parts.join('\n')}`),
  },
)

const { block } = fc.letrec<{ block: string; statement: string }>((tie) => ({
  block: fc.array(tie('statement'), { minLength: 1, maxLength: 3 }).map((all) => all.join('\n')),
  statement: fc.oneof(
    { maxDepth: 2, withCrossShrink: true },
    { weight: 6, arbitrary: line },
    { weight: 2, arbitrary: fc.tuple(pick(SECTIONS), tie('block')).map((parts) => inSection(...parts)) },
    {
      weight: 1,
      arbitrary: fc
        .tuple(expression, tie('block'), fc.option(line, { freq: 2 }))
        .map(([text, then, otherwise]) =>
          [inSection(`<If "${text}">`, then), otherwise && inSection('<Else>', otherwise)].join('\n'),
        ),
    },
    {
      weight: 1,
      arbitrary: fc
        .tuple(
          pick(['<Limit POST>', '<LimitExcept POST>']),
          pick(['Require all denied', 'Deny from all', 'Require ssl']),
        )
        .map((parts) => inSection(...parts)),
    },
  ),
}))

/** The files of a folder and of its subfolder. */
export const htaccessFiles = fc.record({ '': block, sub: fc.oneof(pick(['']), block) })
