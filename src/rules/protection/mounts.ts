import { dirname } from 'node:path'
import { pathInConfig } from '../../config/paths.js'
import { placeholdersIn } from '../../config/schema/placeholders.js'
import { walkRules } from '../../config/schema/rule-settings.js'
import type { Config } from '../../config/schema/schema.js'
import type { FileDestination, RequestContext } from '../../context.js'
import { isRootChosenByRequest } from '../state.js'

/** A host under which a folder is served as `/`. */
export interface Mount {
  hostname: string
  folder: string
}

/** The folders that `root` rules serve, each of which gives its files one more URL. */
export class Mounts {
  /** A folder with no host name is served under every host. */
  readonly #ofRules: { hostname: string | undefined; folder: string }[] = []

  constructor(config: Config) {
    const all = [...walkRules(config.rules)]
    const namedHosts = all.flatMap(({ rule }) => rule.match?.host ?? []).filter((host) => !host.includes('*'))
    for (const { rule, outer } of all) {
      if (rule.root === undefined) continue
      const root = rule.root.replace(
        /\{env\.([\w-]+)\}/g,
        (_, name) => config.env[name] ?? process.env[name] ?? '',
      )
      const ownHosts = [...outer, rule].findLast(({ match }) => match?.host)?.match?.host
      for (const hostname of root.includes('{host}') ? namedHosts : (ownHosts ?? [undefined])) {
        const folder = root.replaceAll('{host}', hostname ?? '')
        if (placeholdersIn(folder).length === 0)
          this.#ofRules.push({ hostname, folder: pathInConfig(config, folder) })
      }
    }
  }

  /** The mounts through which a destination can be reached. */
  around(context: RequestContext, { documentRoot, file }: FileDestination): Mount[] {
    const { root, site, disk } = context
    const { hostname } = context.request
    const mounts = [
      { hostname, folder: documentRoot.path },
      { hostname, folder: file.root },
    ]
    const { parentHosts } = site.files
    if (root === undefined && parentHosts.some((parent) => hostname.endsWith(`.${parent}`)))
      mounts.push(...parentHosts.map((parent) => ({ hostname: parent, folder: file.root })))
    const given = root ?? file.root
    // A project's URLs may spell out its document root.
    if (documentRoot.path !== given && site.files.projects.isDocumentRoot(disk, documentRoot.path))
      mounts.push({ hostname, folder: dirname(documentRoot.path) })
    // Two hosts may be given one folder on purpose, with a password on only one of them.
    for (const { hostname: own = hostname, folder } of this.#ofRules) {
      const isShared =
        given.startsWith(`${folder}/`) || (given === folder && !isRootChosenByRequest.get(context))
      if (!isShared) mounts.push({ hostname: own, folder })
    }
    return mounts
  }
}
