import * as v from 'valibot'
import * as is from './values.js'
import { setting } from './values.js'

const LABELS = '[a-z\\d_-]{1,63}(?:\\.[a-z\\d_-]{1,63})*'

const siteHost = v.pipe(
  is.text,
  v.regex(new RegExp(`^${LABELS}$`, 'i'), 'must be a name such as shop or example.com, with no port or *'),
  v.transform((host) => host.toLowerCase()),
)

const siteEntry = v.pipe(
  is.section({
    folder: setting('The folder to serve. It is not a glob.', is.text),
    port: setting(
      'A port of this machine, where a server that you run yourself listens.',
      is.integer(1, 65535),
    ),
    host: setting(
      "Its host names. One with no dot gets the suffix. Default: from the folder's name.",
      is.list(siteHost),
      [],
    ),
  }),
  v.check(
    ({ folder, port }) => (folder === undefined) !== (port === undefined),
    'must have either a folder or a port',
  ),
  v.check(({ port, host }) => port === undefined || host.length > 0, 'has a port, so it needs a host too'),
)

const siteGlob = v.pipe(
  is.text,
  v.excludes('**', 'cannot hold **, which would make every folder of a project a site. Write * or */*'),
)

/** true stands for each folder in the root. */
export const sites = v.union([
  is.boolean,
  is.list(
    v.union(
      [siteGlob, siteEntry],
      'must be a folder, a glob, or a mapping such as { port: 3000, host: api }',
    ),
  ),
])

export const siteSuffix = v.pipe(
  is.text,
  v.regex(new RegExp(`^\\.?${LABELS}$`, 'i'), 'must be the end of a host name, such as .test'),
  v.transform((suffix) => suffix.toLowerCase().replace(/^\.?/, '.')),
)

/** What a site's own process knows about its place among the sites. */
export interface SiteIdentity {
  name: string
  /** Whole host names, such as `shop.localhost`. The site also answers at their subdomains. */
  hosts: string[]
  url: string
}
