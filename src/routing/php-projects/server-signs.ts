import { hasScriptComment } from '../../config/script-comment.js'

// Every repetition below is bounded or stops at the end of a word, so a search is linear in the source.

const COMMENT_LINE = /^[ \t]{0,80}(?:#|\/\/|\/?\*).*/gm
/** In a PHP archive, the text after this marker is bundled libraries. */
const START_OF_ARCHIVE = '__HALT_COMPILER'

const SERVER = [
  /\b(?:create(?:Secure)?Server|serve_forever|make_server|run_simple|run_app|stream_socket_server|ListenAndServe)\b/,
  /\b(?:(?:Threading)?(?:HTTP|TCP)Server|WEBrick|Rackup|HTTP::(?:Daemon|Server)|Mojolicious|Dancer2?|Plack|FCGI)\b/,
  // A database's listen('channel') opens no port.
  /(?:\.|->)listen ?\((?! ?['"][a-z])|\bListen {0,20}=>|\b(?:Deno|Bun)\.serve\b|\bserve\(/,
  /\b(?:import|from|require)\W{1,3}(?:express|hono|fastify|koa|sinatra)\b/,
  /\b(?:Flask|FastAPI|Starlette|Quart|Bottle|Sanic|Dash)\(|\b(?:uvicorn|bottle)\.run\(/,
  /\bphp[\d.]{0,5} -S |-m http\.server\b|\bTCP[46]?-LISTEN:/,
  /^[ \t]{0,80}(?:exec )?(?:uvicorn|gunicorn|hypercorn|rackup|plackup|puma) /m,
]

const HANDLER = [
  /\bexport (?:default\b|(?:const|let|var) app\b|\{[^{}]{0,200}\b(?:default|app)\b)/,
  /\bexports\.(?:default|app) ?=|\bmodule\.exports ?=.{0,80}\b(?:app|handler|server|req|request|Response)\b/,
  /\bmodule\.exports ?= ?\{\s{0,20}(?:async )?fetch\b/,
  /^(?:(?:async )?def|class) (?:app|application)\b|^application ?=|^app ?= ?(?:create|make|get)_\w{0,20}app/m,
  /^from \S{1,200} import .{0,200}\bapplication\b|^from \S{1,200} import app$/m,
]

/** Command-line tools read arguments too, so an argument counts only if it is clearly used as the port. */
const GIVEN_PORT = [
  /\b(?:env|environ|getenv|ENV)\W{1,3}(?:(?:get|fetch)\W{1,3})?PORT\b|\bPORT\b[^{}]{0,200}\} ?= ?process\.env\b/,
  /\bport\b.{0,40}(?:\bargv\b|\bDeno\.args\b|\$\{?2\b)/i,
  /\$\{?1\}?"?:"?\$\{?2\b|^[ \t]{0,80}exec .{0,200}serve.{0,200}\$\{?[2@]/m,
]

const READS_SHELL_PORT = /\$\{?PORT\b/
/** Matches a script that sets PORT itself, as a backup script does for its database. */
const SETS_OWN_PORT = /^[ \t]{0,80}(?:export |local |my )?\$?PORT ?=(?!.{0,20}\$\{?PORT\b)/m

/** Whether a script's source shows a server, a handler, use of the port that Rouse gives, or a `rouse:` comment. */
export function showsSignsOfServing(source: string): boolean {
  if (hasScriptComment(source)) return true
  const [own = ''] = source.split(START_OF_ARCHIVE, 1)
  const code = own.replace(COMMENT_LINE, '')
  if (READS_SHELL_PORT.test(code) && !SETS_OWN_PORT.test(code)) return true
  return [...SERVER, ...HANDLER, ...GIVEN_PORT].some((sign) => sign.test(code))
}
