import { realpathSync } from 'node:fs'
import type { Socket } from 'node:net'
import { posix } from 'node:path'
import type { Settings } from '../../config/schema/rule-settings.js'
import type { Backend, Destination, RequestContext } from '../../context.js'
import { statNow } from '../../disk/snapshot.js'
import { Failure } from '../../failure.js'
import { guardRemotePage } from '../../htaccess/index.js'
import type { Reply } from '../../http/reply.js'
import { assertUtf8 } from '../../http/url-path.js'
import type { Address } from '../../process/launch.js'
import { openSocket } from '../../protocols/connect.js'
import { FastCgiConnection } from '../../protocols/fastcgi/connection.js'
import { encodeHead } from '../../protocols/fastcgi/records.js'
import { spoolReply } from '../../protocols/reply-spool.js'
import type { Lookup, RuleSetup } from '../action.js'
import { pathGlobs } from '../match.js'
import { Balancer } from '../upstreams/balancer.js'
import { chooseScript, type Script } from '../upstreams/fastcgi-script.js'
import { compileVariables } from '../upstreams/fastcgi-variables.js'

/** Connections are not kept alive, because an idle one would occupy one of the FastCGI server's workers. */
export function fastcgi(settings: Settings<'fastcgi'>, setup: RuleSetup): Lookup {
  const { config, events } = setup
  const { readTimeout = config.readTimeout, sendTimeout, connectTimeout } = settings
  const balancer = new Balancer(settings, setup)
  const { hiding } = setup.files
  const isExcepted = pathGlobs(settings.except)
  const variablesOf = compileVariables(settings.env)

  function find(context: RequestContext): Backend | undefined {
    assertUtf8(context.request.url)
    const script = chooseScript(context, settings, hiding)
    // Letting it go on would hand an uploaded script to our own PHP instead.
    if (script?.scriptName && isExcepted(script.scriptName)) throw excepted(script.scriptName)
    if (!script || isExcepted(context.sitePath)) return passOn(context, isExcepted)
    return { destinations: () => [destinationOf(context, script)], serve: () => serve(context, script) }
  }

  async function serve(context: RequestContext, script: Script): Promise<Reply> {
    const { request } = context
    const { scriptName, pathInfo } = script
    const site = context.documentRoot()
    await guardRemotePage(context, scriptName + pathInfo)

    await request.spoolBody()
    const root = settings.root ?? site.path
    const documentRoot = settings.resolveRootSymlink && statNow(root) ? realpathSync.native(root) : root
    // A project's URLs may leave out its document root, or spell it out.
    const localFile = settings.root === undefined && script.file
    const variables = variablesOf(context, {
      documentRoot,
      filename: posix.join(documentRoot, localFile ? posix.relative(site.path, localFile.path) : scriptName),
      scriptName,
      pathInfo,
    })
    const call = {
      head: encodeHead(variables, false),
      body: request.body,
      isHead: request.method === 'HEAD',
      keepConnection: false,
      readTimeout,
      sendTimeout,
      onStderr: (line: string) =>
        events.emit('output', { name: scriptName.slice(1) || 'fastcgi', stream: 'stderr', line }),
    }
    const converse = (socket: Socket): Promise<Reply> => new FastCgiConnection(socket).exchange(call)
    context.file = script.file
    return balancer
      .send(context, {
        toAddress: (upstream) => upstream.connect().then(converse),
        toInstance: (instance) => openSocket(instance.address as Address, connectTimeout).then(converse),
      })
      .then((reply) => spoolReply(reply, request))
  }

  return { find }
}

/** A script that exists only on the FastCGI server is checked as if it were in the site. */
function destinationOf(context: RequestContext, { scriptName, pathInfo, file }: Script): Destination {
  const { sitePath } = context
  if (!scriptName) return { path: sitePath }
  const documentRoot = context.documentRoot()
  const folder = posix.join(posix.dirname(scriptName), '/')
  const subpath = sitePath.startsWith(scriptName)
    ? pathInfo
    : sitePath.slice(sitePath.startsWith(folder) ? folder.length - 1 : 0)
  return {
    file: file ?? { ...documentRoot, kind: 'page', path: documentRoot.path + scriptName },
    documentRoot,
    subpath,
  }
}

/** Lets a request go on, unless the files would then run an excepted script that it does not name in full. */
function passOn(context: RequestContext, isExcepted: (path: string) => boolean): undefined {
  const { target } = context.lookUp()
  if (target.type !== 'file' || target.file.kind !== 'page') return
  const scriptName = `/${posix.relative(target.documentRoot.path, target.file.path)}`
  if (isExcepted(scriptName)) throw excepted(scriptName)
}

function excepted(scriptName: string): Failure {
  return new Failure('not-found', `${scriptName} is excepted.`)
}
