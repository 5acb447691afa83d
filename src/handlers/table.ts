import type { Config } from '../config/schema/schema.js'
import type { Site } from '../context.js'
import type { Entry, Via } from '../routing/target.js'
import { appHandler } from './app/handler.js'
import { cgiHandler } from './cgi/handler.js'
import { fastCgiHandler } from './fastcgi/handler.js'
import type { Handler } from './handler.js'
import { markdownHandler } from './markdown/handler.js'
import { phpHandler } from './php/handler.js'
import { scriptHandler } from './script/handler.js'
import { staticHandler } from './static/handler.js'
import { folderBackendHandler } from './substrate/handler.js'

/** Every kind of file. The first that takes a file answers for it. */
const HANDLERS: readonly Handler[] = [
  markdownHandler,
  staticHandler,
  phpHandler,
  cgiHandler,
  fastCgiHandler,
  folderBackendHandler,
  scriptHandler,
  appHandler,
]

/** The extensions of the files that run with no x bit. */
export function pageExtensions(config: Config): string[] {
  return HANDLERS.flatMap((handler) => extensionsOf(handler, config))
}

function extensionsOf(handler: Handler, { php }: Config): string[] {
  if (typeof handler.takes !== 'string') return []
  return handler === phpHandler ? [handler.takes, ...php.extensions] : [handler.takes]
}

/** `file` is neither hidden nor a folder. */
export function handlerOf(file: Entry, site: Site, via?: Via): Handler {
  const handler = HANDLERS.find((each) =>
    typeof each.takes === 'string'
      ? file.kind === 'page' &&
        extensionsOf(each, site.config).some((end) => file.name.toLowerCase().endsWith(end))
      : each.takes(file, site, via),
  )
  if (!handler) throw new Error(`No handler takes ${file.name}.`)
  return handler
}
