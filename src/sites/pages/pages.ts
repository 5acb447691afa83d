import { isIP } from 'node:net'
import type { RequestContext } from '../../context.js'
import { frontPage } from '../../dev/front-page/page.js'
import { errorMessage } from '../../failure.js'
import { unbracket } from '../../http/addresses.js'
import { isDeveloper } from '../../http/developer.js'
import type { Reply } from '../../http/reply.js'
import { html } from '../../text/html.js'
import type { HostedSite } from '../hosted-site.js'
import type { Sites } from '../sites.js'
import { answerButton, askToOpen, mayBeFromAnotherSite } from './first-visit.js'
import { HeldReplies } from './held-replies.js'
import { OpenedProjects, openedSitesFile } from './opened.js'
import { SiteProjects } from './site-projects.js'
import { isPageVisit, replyOrWaitingPage } from './slow-start.js'

const HOW_TO_ADD = html`<p>To add a project, create its folder beside the others, or list it under <code>sites</code> in the config.</p>`

/** The pages of a front server in development: the list of sites, the question before a first start, and the waiting page. */
export class SitePages {
  readonly projects: SiteProjects
  readonly #opened = new OpenedProjects(openedSitesFile())
  readonly #held = new HeldReplies()

  constructor(private readonly sites: Sites) {
    this.projects = new SiteProjects(sites, (site) => this.#markOpened(site))
  }

  /** The list, if the developer asks for `/` at `localhost` or at an address. */
  frontPageFor({ request, site }: RequestContext): Reply | undefined {
    const { method, hostname, url } = request
    const isHome = url.path === '/' && (hostname === 'localhost' || isIP(unbracket(hostname)) !== 0)
    const isReading = method === 'GET' || method === 'HEAD'
    return isHome && isReading && isDeveloper(request, site.config)
      ? frontPage({ status: 200, footer: HOW_TO_ADD })
      : undefined
  }

  /** Answers a request for a site, usually by calling `forward`, which must not reject. */
  answer(context: RequestContext, site: HostedSite, forward: () => Promise<Reply>): Reply | Promise<Reply> {
    const { request } = context
    const { folder, problem } = site.entry
    if (!folder || problem) return forward()

    const redirect = answerButton(request)
    if (!this.#opened.has(folder)) {
      const isSite = (hostname: string): boolean => this.sites.find(hostname) !== undefined
      if (!redirect && mayBeFromAnotherSite(request, isSite)) return askToOpen(request, site.name)
      this.#markOpened(site)
    }
    if (redirect) return redirect

    if (!isPageVisit(request) || !isDeveloper(request, context.site.config)) return forward()
    return (
      this.#held.claim(request) ??
      replyOrWaitingPage(request, site, this.#held, () => this.#notingErrors(site, forward))
    )
  }

  /** The site may be asleep again by the time that the developer looks at the list. */
  async #notingErrors(site: HostedSite, forward: () => Promise<Reply>): Promise<Reply> {
    const reply = await forward()
    if (reply.status >= 500) void this.projects.update(site)
    return reply
  }

  #markOpened({ name, entry: { folder } }: HostedSite): void {
    try {
      if (folder) this.#opened.add(folder)
    } catch (error) {
      const message = `Rouse cannot record that you have opened ${name}, so it may ask again: ${errorMessage(error)}`
      this.sites.supervisor.events.emit('notice', { level: 'warn', message })
    }
  }
}
