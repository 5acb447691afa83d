import * as v from 'valibot'
import { parseUpstream } from '../upstream-address.js'
import * as is from '../values.js'
import { setting } from '../values.js'

const upstreams = {
  to: v.pipe(
    is.list(
      is.parsed(parseUpstream, 'host:port, an http(s) URL with no path, unix:path or the name of a service'),
    ),
    v.minLength(1, 'must name an upstream'),
    v.description('The upstreams: host:port, a URL, unix:path or the name of a service.'),
  ),
  balance: setting(
    'How an upstream is chosen.',
    is.choice(['round-robin', 'least-busy', 'first', 'random', 'ip-hash', 'cookie']),
    'round-robin',
  ),
  connectTimeout: setting('How long connecting may take.', is.duration, '60s'),
  readTimeout: setting(
    'How long an upstream may take to answer. Default: the global readTimeout.',
    is.duration,
  ),
}

const health = is.section({
  path: setting(
    'What to request.',
    v.pipe(is.text, v.regex(/^\/[!-~]*$/, 'must be an encoded path such as /health')),
    '/',
  ),
  interval: setting('How often.', is.positiveDuration, '5s'),
  timeout: setting('How long the answer may take.', is.positiveDuration, '2s'),
})

const tls = v.pipe(
  is.section({
    ca: setting('A PEM file of the only authorities to trust.', is.text),
    serverName: setting(
      'The name to ask for, and to find in the certificate. Default: the host of the address.',
      v.pipe(
        is.text,
        v.regex(/^(?![\d.]+$)[\w.-]+$/, 'must be a DNS name such as app.internal, with no scheme or port'),
      ),
    ),
    cert: setting('A client certificate, as a PEM file.', is.text),
    key: setting('Its private key, as a PEM file.', is.text),
    insecure: setting('Accept any certificate.', is.boolean, false),
  }),
  v.check(({ cert, key }) => !cert === !key, 'needs both cert and key, or neither'),
  v.check(
    ({ ca, insecure }) => !(ca && insecure),
    'has insecure, so ca would not be used. Remove one of them',
  ),
)

export const proxy = is.section({
  ...upstreams,
  health: setting('Ask each upstream regularly whether it is well.', health),
  tls: setting('How to speak to https upstreams.', tls),
})

const exceptedGlob = v.pipe(
  is.text,
  is.notNegated('Give those paths a fastcgi rule of their own, above this one'),
)

export const fastcgi = is.section({
  ...upstreams,
  sendTimeout: setting('How long a responder may take to accept more of a body.', is.duration, '60s'),
  root: setting(
    'The document root as the responder sees it.',
    v.pipe(is.text, v.startsWith('/', 'must be absolute')),
  ),
  ext: setting('The extension of the scripts.', is.text, '.php'),
  split: setting('The ending after which PATH_INFO begins. Default: ext.', is.text),
  index: setting(
    'The index and front controller, or false. Default: index plus ext.',
    v.union([v.literal(false), is.text]),
  ),
  env: setting(
    'More FastCGI variables. Values may hold placeholders.',
    is.mapping(is.template, is.variableName),
    {},
  ),
  except: setting('Path globs that the responder never gets.', is.list(exceptedGlob), []),
  resolveRootSymlink: setting('Send the real path of a root that is a symlink.', is.boolean, false),
})
