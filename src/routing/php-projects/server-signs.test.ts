import { expect, test } from 'vitest'
import { showsSignsOfServing } from './server-signs.js'

test.each([
  '# rouse: idleTimeout=1m',
  '# rouse:',
  'http.createServer(answer)',
  'app.listen(3000)',
  'Deno.serve(() => new Response())',
  'export default (request) => new Response()',
  'module.exports = (req, res) => res.end()',
  'module.exports = {\n  async fetch() {} }',
  'start(process.env.PORT)',
  'const { HOST, PORT } = process.env',
  'const [host, port] = process.argv.slice(2)',
  'def app(environ, start_response):',
  'app = Flask(__name__)',
  'from mysite.wsgi import application',
  'start(int(os.environ["PORT"]))',
  'start(os.environ.get("PORT"))',
  'server = TCPServer.new(ARGV[0], ARGV[1])',
  'my $socket = IO::Socket::INET->new(LocalPort => $ARGV[1], Listen => 5);',
  'exec ./chat --bind "$HOST:$PORT"',
  'exec ./chat --bind "$1:$2"',
  'exec ./chat --port "$2"',
  'exec node server.js "$@"',
  'exec python3 -m http.server "$2"',
])('this is meant to serve: %s', (code) => {
  expect(showsSignsOfServing(`#!/bin/x\n${code}\n`)).toBe(true)
})

test.each([
  'rm -rf ../cache/*',
  '# Rouse: not for you',
  '# Run this before app.listen(PORT)',
  'exec "$@"',
  'cp "$1" "$2"',
  'mysqldump -P "$DB_PORT" shop',
  'PORT=3306\nmysqldump -P "$PORT" shop',
  'user, password = sys.argv[1], sys.argv[2]',
  'port = settings["PORT"]',
  'app = typer.Typer()',
  'module.exports = { migrate }',
  "await database.listen('jobs')",
  '<?php $app = new Application(); $app->run(new ArgvInput($argv));',
  '<?php __HALT_COMPILER(); stream_socket_server($address);',
])('this is not: %s', (code) => {
  expect(showsSignsOfServing(`#!/bin/x\n${code}\n`)).toBe(false)
})
