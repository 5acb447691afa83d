import { setTimeout as delay } from 'node:timers/promises'
import type { Config } from '../config/schema.js'
import { Snapshot } from '../disk/snapshot.js'
import type { Events } from '../events.js'
import { Failure } from '../failure.js'
import { discard, type Reply, redirectReply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { encodePath } from '../http/url-path.js'
import { notExecutable } from '../process/diagnose.js'
import type { Supervisor } from '../process/supervisor.js'
import type { Files } from '../routing/files.js'
import { type Resolution, resolve } from '../routing/resolve.js'
import type { Entry, FileTarget, Target } from '../routing/target.js'
import { serveCgi } from '../transport/cgi/run.js'
import { serveFastCgiProgram } from '../transport/fastcgi/program.js'
import { servePhp } from '../transport/php.js'
import { serveScript } from '../transport/script.js'
import { FileReplaced } from '../transport/static/content.js'
import { servePage, serveStatic } from '../transport/static/serve.js'
import { handedOverFile, withProgramHeaders } from './internal-redirect.js'
import { listingPage } from './pages/listing.js'

const NOT_MINE = 515
const SAVE_GAP_POLL_MS = 5
const MAX_LOOKUPS = 100

export interface SiteContext {
  config: Config
  events: Events
  files: Files
  supervisor: Supervisor
}

export function lookUp({ files }: SiteContext, request: SiteRequest, disk: Snapshot): Resolution {
  const { hostname, url, mountDepth } = request
  return resolve(files, disk, {
    hostname,
    segments: url.segments,
    trailingSlash: url.path.endsWith('/'),
    mountDepth,
  })
}

/** Answers from the files of the site, or returns undefined if none of them does. */
export async function serveFiles(
  site: SiteContext,
  request: SiteRequest,
  first: Snapshot,
): Promise<Reply | undefined> {
  for (let disk = first, lookups = 1; ; disk = new Snapshot(), lookups++) {
    site.files.gaps.take()
    const { backends, target } = lookUp(site, request, disk)
    if (site.files.gaps.take() && lookups < MAX_LOOKUPS) {
      await delay(SAVE_GAP_POLL_MS)
      continue
    }
    try {
      const claimed = backends.length > 0 ? await askBackends(site, request, backends, disk) : undefined
      const reply = claimed ?? serveTarget(site, request, target, disk)
      const answer = reply instanceof Promise ? await reply : reply
      if (answer?.internal?.as !== 'file') return answer
      const askedBy = target.type === 'file' ? target.file.stats.uid : undefined
      return handOver(site, request, answer, handedOverFile(answer.internal.to, target.site.path, askedBy))
    } catch (error) {
      // Only a static file may be looked up again: a program has run by now.
      const isStatic = target.type === 'file' && target.file.kind === 'static' && backends.length === 0
      if (!(error instanceof FileReplaced) || !isStatic || lookups >= MAX_LOOKUPS) throw error
    }
  }
}

/** The site's own 404.html, if it has one. */
export function notFoundPage(site: SiteContext, folder: Entry, disk: Snapshot): Reply | undefined {
  const page = site.files.child(disk, folder, '404.html')
  return page?.kind === 'static' ? servePage(404, page) : undefined
}

export function handOver(
  { config }: SiteContext,
  request: SiteRequest,
  program: Reply,
  file: Parameters<typeof serveStatic>[1],
): Reply {
  return withProgramHeaders(serveStatic(request, file, new Snapshot(), !config.production), program)
}

async function askBackends(
  site: SiteContext,
  request: SiteRequest,
  backends: FileTarget[],
  disk: Snapshot,
): Promise<Reply | undefined> {
  // A backend may read the body and then decline.
  await request.body?.spool()
  for (const backend of backends) {
    const reply = await serveFile(site, request, backend, disk)
    if (reply.status !== NOT_MINE) return reply
    discard(reply)
  }
  return undefined
}

function serveTarget(
  site: SiteContext,
  request: SiteRequest,
  target: Target,
  disk: Snapshot,
): Reply | Promise<Reply> | undefined {
  const { path, search } = request.url
  const addSlash = (): Reply => redirectReply(308, `${encodePath(path)}/${search}`)
  switch (target.type) {
    case 'file':
      return serveFile(site, request, target, disk)
    case 'add-slash':
      return addSlash()
    case 'folder':
      if (!site.config.browse) return undefined
      assertReading(request)
      return path.endsWith('/') ? listingPage(path, site.files.list(disk, target.folder)) : addSlash()
    case 'tie':
      throw new Failure(
        'ambiguous',
        `${target.files.map(({ name }) => name).join(' and ')} both claim ${path}.`,
        {
          fix: 'Rename one, or ask for it with its extension.',
        },
      )
    case 'missing':
      return undefined
  }
}

function serveFile(
  site: SiteContext,
  request: SiteRequest,
  target: FileTarget,
  disk: Snapshot,
): Reply | Promise<Reply> {
  const { file } = target
  request.handler = file.name
  if (file.kind === 'static') {
    assertReading(request)
    return serveStatic(request, file, disk, !site.config.production)
  }
  if (file.kind === 'php') return servePhp(request, target, disk, site)
  if (file.kind === 'not-executable') throw notExecutable(file.name, file.path)

  const { supervisor } = site
  const settings = supervisor.planner.settingsOf(file)
  switch (settings.protocol) {
    case 'http':
      return serveScript(request, target, settings, disk, supervisor)
    case 'cgi':
      return serveCgi(request, target, settings.readTimeout, disk, supervisor)
    case 'fastcgi':
      return serveFastCgiProgram(request, target, settings.readTimeout, disk, site)
  }
}

function assertReading({ method, url }: SiteRequest): void {
  if (method === 'GET' || method === 'HEAD') return
  throw new Failure('method-not-allowed', `${url.path} is static, so it takes only GET and HEAD.`)
}
