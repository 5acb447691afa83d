import { readStart } from '../../disk/read.js'
import { Failure } from '../../failure.js'
import { endToEndHeaders, forEachHeader } from '../../http/headers.js'
import type { Peer, SiteRequest } from '../../http/request.js'
import { baseOf, type FileTarget } from '../../routing/target.js'
import { toBytes } from '../../text/bytes.js'
import { memoize } from '../../text/memoize.js'
import { isForged } from '../forwarding.js'
import { OPTIONAL_REQUEST_VARIABLES } from './request-variables.js'
import { SERVER_SOFTWARE } from './server-software.js'

/** Values are strings of bytes, as headers are, so that what is not UTF-8 passes unharmed. */
export type CgiVariables = Record<string, string>

/** Where a program is, on disk and in the URL. Every path is decoded. */
export interface ScriptPlace {
  documentRoot: string
  filename: string
  scriptName: string
  pathInfo: string
  /**
   * Whether the program may be a PHP that Rouse has not configured. With cgi.fix_pathinfo=0, PHP runs PATH_TRANSLATED.
   */
  mayBeOtherPhp?: boolean
}

/** A name and its value must fit in one FastCGI record. */
const MAX_SETTING_BYTES = 63 * 1024
const MAX_SHEBANG_BYTES = 256
const PLAIN_HEADER_NAME = /^[a-z\d-]+$/

export function placeOf({ url, mountDepth }: SiteRequest, target: FileTarget): ScriptPlace {
  const { file, depth, via } = target
  const { folder: documentRoot, depth: rootDepth } = baseOf(target, mountDepth)
  const upTo = (count: number): string =>
    url.segments.slice(0, count).reduce((path, name) => `${path}/${name}`, '')
  const chosenBy = upTo(depth)
  const place = {
    documentRoot: documentRoot.path,
    filename: file.path,
    scriptName: chosenBy,
    pathInfo: url.path.slice(chosenBy.length),
  }
  if (file.kind !== 'page')
    return { ...place, mayBeOtherPhp: place.pathInfo !== '' && hasPhpShebang(file.path) }
  // PHP applications expect what nginx gives them: the file's own URL, and no PATH_INFO unless the URL names the file.
  const scriptName =
    upTo(rootDepth) + file.path.slice(documentRoot.path === '/' ? 0 : documentRoot.path.length)
  return { ...place, scriptName, pathInfo: via === 'leading-part' ? place.pathInfo : '' }
}

function hasPhpShebang(program: string): boolean {
  try {
    return /^#!.*php/.test(readStart(program, MAX_SHEBANG_BYTES).toString('latin1'))
  } catch {
    // No interpreter can read it either.
    return false
  }
}

/** The meta-variables of RFC 3875, and those that programs have come to expect beside them. */
export function cgiVariables(
  request: SiteRequest,
  place: ScriptPlace,
  env: Record<string, string> = {},
): CgiVariables {
  const { sent, body, scheme, publicHost } = request
  const portAt = publicHost.search(/:\d*$/)
  const publicPort = publicHost.slice(portAt + 1)
  const defaultPort = request.viaTrustedProxy ? (scheme === 'https' ? 443 : 80) : sent.peer.localPort
  const scriptName = toBytes(place.scriptName)
  const standard: CgiVariables = {
    GATEWAY_INTERFACE: 'CGI/1.1',
    SERVER_SOFTWARE,
    SERVER_PROTOCOL: `HTTP/${sent.httpVersion}`,
    SERVER_NAME: portAt === -1 ? publicHost : publicHost.slice(0, portAt),
    SERVER_PORT: portAt === -1 || !publicPort ? String(defaultPort) : publicPort,
    SERVER_ADDR: sent.peer.localAddress,
    REMOTE_ADDR: request.client,
    REMOTE_PORT: String(sent.peer.port),
    REQUEST_METHOD: request.method,
    REQUEST_SCHEME: scheme,
    REQUEST_URI: sent.target,
    QUERY_STRING: request.url.search.slice(1),
    CONTENT_LENGTH:
      body?.length === undefined ? (request.header('content-length') ?? '') : String(body.length),
    CONTENT_TYPE: request.header('content-type') ?? '',
    DOCUMENT_ROOT: toBytes(place.documentRoot),
    DOCUMENT_URI: scriptName + toBytes(place.pathInfo),
    SCRIPT_FILENAME: toBytes(place.filename),
    SCRIPT_NAME: scriptName,
    // php-cgi refuses to run without it.
    REDIRECT_STATUS: request.variables?.get('REDIRECT_STATUS') ?? '200',
  }
  const settings = settingsOf(request, env)
  const variables = settings ? Object.assign(settings, standard) : standard
  if (place.pathInfo) variables.PATH_INFO = toBytes(place.pathInfo)
  // REDIRECT_URL would make PHP drop PATH_INFO.
  if (place.mayBeOtherPhp) delete variables.REDIRECT_URL
  // When REDIRECT_URL is set, php-cgi takes PATH_TRANSLATED for the file to run.
  if (place.pathInfo && !place.mayBeOtherPhp && variables.REDIRECT_URL === undefined)
    variables.PATH_TRANSLATED = toBytes(place.documentRoot + place.pathInfo)
  if (request.user !== undefined)
    Object.assign(variables, { AUTH_TYPE: 'Basic', REMOTE_USER: toBytes(request.user) })
  if (scheme === 'https') variables.HTTPS = 'on'
  if (sent.peer.tls) addTls(variables, sent.peer.tls)
  addHeaders(variables, request)
  return variables
}

/** What .env files, the config and .htaccess files have set, if anything. */
function settingsOf(request: SiteRequest, env: Record<string, string>): CgiVariables | undefined {
  let settings: CgiVariables | undefined
  for (const name in env) {
    settings ??= {}
    addSetting(settings, name, toBytes(env[name] as string))
  }
  return request.variables ? { ...settings, ...Object.fromEntries(request.variables) } : settings
}

function addTls(
  variables: CgiVariables,
  { protocol, cipher, clientSubject }: NonNullable<Peer['tls']>,
): void {
  variables.SSL_PROTOCOL = protocol
  variables.SSL_CIPHER = cipher
  variables.SSL_CLIENT_VERIFY = clientSubject === undefined ? 'NONE' : 'SUCCESS'
  if (clientSubject !== undefined) variables.SSL_CLIENT_S_DN = toBytes(clientSubject)
}

function addSetting(variables: CgiVariables, name: string, value: string): void {
  if (name.length + value.length > MAX_SETTING_BYTES) {
    throw new Failure('cannot-start', `The variable ${name} is over 63 KiB, which FastCGI cannot carry.`, {
      fix: 'Keep the value in a file of its own, and put its path in .env or the config.',
    })
  }
  if (!OPTIONAL_REQUEST_VARIABLES.has(name)) variables[name] = value
}

const variableFor = memoize((header) => `HTTP_${header.toUpperCase().replaceAll('-', '_')}`)

/** `Proxy` would become HTTP_PROXY, which HTTP clients obey. `X_User` would pose as `X-User`. */
const hasUnsafeName = memoize((name) => name === 'proxy' || !PLAIN_HEADER_NAME.test(name))

function addHeaders(variables: CgiVariables, request: SiteRequest): void {
  const isUnsafe = (name: string): boolean => hasUnsafeName(name) || isForged(request, name)
  const seen = new Set<string>()
  forEachHeader(endToEndHeaders(request.headers, isUnsafe), (name, value) => {
    const variable = variableFor(name)
    const separator = variable === 'HTTP_COOKIE' ? '; ' : ', '
    variables[variable] = seen.has(variable) ? variables[variable] + separator + value : value
    seen.add(variable)
  })
  if (!seen.has('HTTP_HOST')) variables.HTTP_HOST = request.sent.host
  if (variables.CONTENT_LENGTH) variables.HTTP_CONTENT_LENGTH = variables.CONTENT_LENGTH
}
